#include "formats/video/decoder.hpp"

#include <bit>
#include <cstring>

#include "common/files/io.hpp"

namespace sigloom::video {
namespace {

/// The file size that the start of a Matroska or AVI file states; 0 if it states none.
Index stated_size(std::string_view head) {
  if (std::uint32_t size = 0; head.starts_with("RIFF") && head.size() >= 8) {
    std::memcpy(&size, &head[4], 4);
    return size == UINT32_MAX ? 0 : Index{size} + 8;
  }
  const size_t segment = head.find("\x18\x53\x80\x67");
  if (!head.starts_with("\x1A\x45\xDF\xA3") || segment == std::string_view::npos ||
      segment + 12 > head.size())
    return 0;
  const auto* const digits = reinterpret_cast<const std::uint8_t*>(&head[segment + 4]);
  const int length = std::min(std::countl_zero(digits[0]) + 1, 8);
  Index size = digits[0] & (0xFF >> length);
  for (int i = 1; i < length; ++i) size = size << 8 | digits[i];
  const bool unknown = size == (Index{1} << 7 * length) - 1;
  return unknown ? 0 : static_cast<Index>(segment) + 4 + length + size;
}

/// The demuxers take an early end for the end of the clip.
void require_whole(const std::string& path, const AVFormatContext& container) {
  files::InputFile input(path);
  files::require_bytes(stated_size(input.text_at(0, std::min<Index>(input.size(), 128))),
                       input.size());
  if (av_match_name("mov", container.iformat->name) == 0) return;
  for (AVStream* stream : streams_of(container)) {
    const int count = avformat_index_get_entries_count(stream);
    if (count == 0) continue;
    const AVIndexEntry& last = *avformat_index_get_entry(stream, count - 1);
    files::require_bytes(last.pos + last.size, input.size());
  }
}

bool is_rising(const std::vector<Index>& stamps) {
  return std::ranges::adjacent_find(stamps, std::greater_equal()) == stamps.end() &&
         !stamps.empty() && stamps.front() > -(Index{1} << 52) && stamps.back() < Index{1} << 52;
}

/// Fields may come as a packet each, and older codecs have packets that hold no frame.
bool has_frame_per_packet(const AVCodecParameters& video) {
  const AVCodecDescriptor* const codec = avcodec_descriptor_get(video.codec_id);
  if (codec == nullptr) return false;
  if ((codec->props & AV_CODEC_PROP_INTRA_ONLY) != 0 || video.codec_id == AV_CODEC_ID_FFV1)
    return true;
  return av_match_name(codec->name, "h264,hevc,vp9,av1") != 0 &&
         video.field_order <= AV_FIELD_PROGRESSIVE;
}

}  // namespace

Decoder::Decoder(std::string path, const Host& host) : path_(std::move(path)), host_(host) {
  rewind();
}

void Decoder::rewind() {
  codec_.reset();
  container_ = open_container(path_);
  stream_ = &video_stream(*container_);
  for (AVStream* other : streams_of(*container_)) {
    if (other != stream_) other->discard = AVDISCARD_ALL;
  }
  next_ = 0;
}

/// FFV1's decoder hides a slice whose checksum fails. Where slices have checksums, that of a sound
/// packet is 0; so all packets of a clip must be alike in this.
void Decoder::verify_packet() {
  if (stream_->codecpar->codec_id != AV_CODEC_ID_FFV1 || stream_->codecpar->extradata_size == 0)
    return;
  const bool zero = av_crc(av_crc_get_table(AV_CRC_32_IEEE), 0, packet_->data, packet_->size) == 0;
  if (checksummed_.value_or(zero) != zero) fail("the file is damaged: a frame's checksum fails");
  checksummed_ = zero;
}

bool Decoder::decode_next() {
  if (!codec_) codec_ = open_decoder(*stream_, threads());
  while (true) {
    host_.poll();
    const int status = avcodec_receive_frame(codec_.get(), frame_.get());
    if (status != AVERROR(EAGAIN)) return status != AVERROR_EOF && check(status, damaged) >= 0;
    const bool more = read_packet(*container_, *packet_);
    if (more && (packet_->stream_index != stream_->index || packet_->size == 0)) continue;
    if (more) verify_packet();
    const int sent = avcodec_send_packet(codec_.get(), more ? packet_.get() : nullptr);
    // A recording may start with packets that lack their keyframe.
    if (next_ > 0 || sent != AVERROR_INVALIDDATA || !more) check(sent, damaged);
  }
}

bool Decoder::index_packets() {
  std::vector<Index>& stamps = index_.stamps;
  std::vector<Index> keys;
  while (read_packet(*container_, *packet_)) {
    host_.poll();
    if (packet_->stream_index != stream_->index || packet_->size == 0) continue;
    if ((packet_->flags & AV_PKT_FLAG_CORRUPT) != 0) fail(damaged, " at frame ", stamps.size());
    if ((packet_->flags & AV_PKT_FLAG_KEY) != 0) keys.push_back(packet_->pts);
    if (keys.empty() || packet_->pts < keys[0] || packet_->pts == AV_NOPTS_VALUE) return false;
    if ((packet_->flags & AV_PKT_FLAG_DISCARD) == 0) stamps.push_back(packet_->pts);
  }
  std::ranges::sort(stamps);
  if (!is_rising(stamps)) return false;
  index_.count = std::ssize(stamps);
  if (av_match_name(container_->iformat->name, "mov,matroska") == 0) return true;
  for (const Index key : keys)
    index_.keyframes.push_back(std::ranges::lower_bound(stamps, key) - stamps.begin());
  std::ranges::sort(index_.keyframes);
  return true;
}

void Decoder::index_frames() {
  rewind();
  index_ = {};
  for (; decode_next(); ++next_) index_.stamps.push_back(frame_->best_effort_timestamp);
  index_.count = next_;
  if (!is_rising(index_.stamps)) index_.stamps.clear();
}

const FrameIndex& Decoder::make_index() {
  require_whole(path_, *container_);
  predicted_ = has_frame_per_packet(*stream_->codecpar) && index_packets();
  if (!predicted_) index_frames();
  if (index_.count == 0) fail("the clip has no frames");
  next_ = index_.count;
  return index_;
}

/// Decodes the frame from the keyframe before it, if that is the shorter way and it works.
bool Decoder::seek(Index index) {
  const auto after = std::ranges::upper_bound(index_.keyframes, index);
  if (after == index_.keyframes.begin()) return false;
  const Index key = *std::prev(after);
  if (key == 0 || (key <= next_ && next_ <= index)) return false;
  next_ = index_.count;
  if (av_seek_frame(container_.get(), stream_->index, index_.stamps[key], AVSEEK_FLAG_BACKWARD) < 0)
    return false;
  if (codec_) avcodec_flush_buffers(codec_.get());
  while (decode_next() && frame_->pts <= index_.stamps[index]) {
    if (frame_->pts == index_.stamps[index]) return true;
  }
  return false;
}

const AVFrame& Decoder::frame(Index index) {
  if (!seek(index)) {
    if (index < next_) rewind();
    for (; next_ <= index; ++next_) {
      if (!decode_next() || (predicted_ && frame_->pts != index_.stamps[next_])) {
        fail(damaged, ": frame ", next_, " of ", index_.count, " cannot be decoded");
      }
    }
  }
  next_ = index + 1;
  if (frame_->decode_error_flags != 0 || (frame_->flags & AV_FRAME_FLAG_CORRUPT) != 0) {
    fail("the file is damaged at frame ", index);
  }
  return *frame_;
}

}  // namespace sigloom::video
