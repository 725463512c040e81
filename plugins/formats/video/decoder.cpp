#include "formats/video/decoder.hpp"

extern "C" {
#include <libavutil/crc.h>
}

namespace sigloom::video {
namespace {

bool has_hidden_alpha(const AVStream& stream) {
  const AVDictionaryEntry* const mode = av_dict_get(stream.metadata, "alpha_mode", nullptr, 0);
  return mode != nullptr && mode->value[0] == '1' && is_among(stream.codecpar->codec_id, "vp8,vp9");
}

/// WebM keeps alpha in a second picture beside each packet, which only libvpx decodes.
const AVCodec* alpha_decoder(const AVStream& stream) {
  if (!has_hidden_alpha(stream)) return nullptr;
  return avcodec_find_decoder_by_name(stream.codecpar->codec_id == AV_CODEC_ID_VP8 ? "libvpx"
                                                                                   : "libvpx-vp9");
}

}  // namespace

bool loses_alpha(const AVStream& stream) {
  return has_hidden_alpha(stream) && alpha_decoder(stream) == nullptr;
}

bool SequenceWatch::changes(AVCodecID codec, const AVPacket& packet) {
  using namespace std::string_view_literals;
  if (codec != AV_CODEC_ID_MPEG2VIDEO && codec != AV_CODEC_ID_MPEG1VIDEO) return false;
  const std::string_view head(reinterpret_cast<const char*>(packet.data),
                              std::min(packet.size, 256));
  const size_t start = head.find("\0\0\1\xB3"sv);
  if (start == std::string_view::npos) return false;
  // Size, aspect ratio and rate; then profile, scanning and chroma.
  std::string header(head.substr(start, 8));
  if (const size_t more = head.find("\0\0\1\xB5"sv, start); more != std::string_view::npos)
    header += head.substr(more, 6);
  const std::string before = std::exchange(header_, header);
  return !before.empty() && before != header;
}

Decoder::Decoder(Source& source, const Mark& first, Index last, Settings settings, const Host& host)
    : source_(source), host_(host), number_(first.number), last_(last) {
  source.go_to(first, *packet_);
  for (AVStream* stream : streams_of(source.container()))
    stream->discard = stream == &source.video() ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
  codec_ = open_decoder(source.video(), settings.threads, alpha_decoder(source.video()));
  if (settings.hurried) codec_->skip_loop_filter = AVDISCARD_ALL;
}

/// FFV1's decoder hides a slice whose checksum fails. Where slices have checksums, that of a sound
/// packet is 0; so all packets of a clip must be alike in this.
void Decoder::verify_packet() {
  if (codec_->codec_id != AV_CODEC_ID_FFV1 || codec_->extradata_size == 0) return;
  const bool zero = av_crc(av_crc_get_table(AV_CRC_32_IEEE), 0, packet_->data, packet_->size) == 0;
  if (checksummed_.value_or(zero) != zero) {
    faults_.push_back(zero ? number_ - 1 : number_);
    checksum_failed_ = true;
  }
  checksummed_ = zero || checksummed_.value_or(false);
}

/// A recording may start with packets that lack the pictures they refer to.
void Decoder::note(int status) {
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  if (status < 0 && status != AVERROR_EOF && has_shown_) faults_.push_back(number_ - 1);
}

void Decoder::send_packet() {
  drained_ = number_ > last_ || (packet_->data == nullptr && !source_.read_video(*packet_));
  if (!drained_ && sequence_.changes(codec_->codec_id, *packet_)) {
    // The code that ends a sequence brings out its last picture.
    const Owned<AVPacket> end = own(av_packet_alloc());
    check(av_new_packet(end.get(), 4), "cannot hold a packet");
    std::ranges::copy(std::array<std::uint8_t, 4>{0, 0, 1, 0xB7}, end->data);
    return note(avcodec_send_packet(codec_.get(), end.get()));
  }
  if (!drained_) {
    verify_packet();
    packet_->pts = packet_->dts = number_++;
  }
  note(avcodec_send_packet(codec_.get(), drained_ ? nullptr : packet_.get()));
  av_packet_unref(packet_.get());
}

const AVFrame* Decoder::next() {
  // Each of a decoder's threads may have an error to report; beyond that, it is stuck.
  constexpr int most_errors = 64;
  for (int errors = 0; errors < most_errors;) {
    host_.poll();
    const int status = avcodec_receive_frame(codec_.get(), frame_.get());
    if (status == AVERROR_EOF) break;
    if (status >= 0) {
      has_shown_ = true;
      if (frame_->decode_error_flags != 0 || (frame_->flags & AV_FRAME_FLAG_CORRUPT) != 0)
        faults_.push_back(std::clamp<Index>(frame_->pts, 0, last_));
      return frame_.get();
    }
    if (status != AVERROR(EAGAIN)) {
      note(status);
      ++errors;
    } else if (drained_) {
      break;
    } else {
      send_packet();
      errors = 0;
    }
  }
  return nullptr;
}

}  // namespace sigloom::video
