#include "formats/video/captions.hpp"

#include <cmath>

namespace sigloom::video {

void Captions::add(double time, const std::string& bytes) {
  if (bytes.empty()) return;
  bytes_ += bytes;
  ends_.insert(ends_.end(), {time, static_cast<double>(bytes_.size())});
}

void Captions::store(Values& metadata) const {
  if (bytes_.empty()) return;
  metadata.set("local.video.captions", bytes_).set("local.video.captions.ends", ends_);
}

CaptionWriter::CaptionWriter(const Values& metadata, const AVCodecContext& encoder, Muxer& muxer,
                             const Timing& timing, const Host& host)
    : muxer_(muxer), timing_(timing) {
  if (!metadata.has("local.video.captions")) return;
  if (!timing.in_sync) {
    host.warn("the clip's timing has changed, so its closed captions are left out");
    return;
  }
  if (encoder.codec->priv_class == nullptr ||
      av_opt_set_int(encoder.priv_data, "a53cc", 1, 0) < 0) {
    const Owned<AVCodecParameters> captions = own(avcodec_parameters_alloc());
    captions->codec_type = AVMEDIA_TYPE_SUBTITLE;
    captions->codec_id = AV_CODEC_ID_EIA_608;
    converter_ = SubtitleConverter::open(*captions, muxer.container());
    host.warn(concat(encoder.codec->name, " cannot hold closed captions, so ",
                     converter_ ? "the text of their first channel becomes a subtitle track"
                                : "they are left out",
                     "; h264 in .mp4 holds them"));
    if (!converter_) return;
    track_ = &muxer.add_stream(*converter_->parameters(), SubtitleConverter::tick);
  }
  bytes_ = metadata.text("local.video.captions");
  ends_ = metadata.numbers("local.video.captions.ends");
  for (; next_ < ends_.size() && ends_[next_] < timing.start - 1e-3; next_ += 2)
    taken_ = static_cast<size_t>(ends_[next_ + 1]);
}

void CaptionWriter::write_subtitle(std::string_view bytes, double time) {
  const Owned<AVPacket> packet = own(av_packet_alloc());
  check(av_new_packet(packet.get(), static_cast<int>(bytes.size())), "cannot hold a caption");
  std::ranges::copy(bytes, packet->data);
  packet->pts = packet->dts = std::llround(1000 * (time - timing_.origin));
  if (converter_->convert(*packet)) muxer_.write(*packet, SubtitleConverter::tick, *track_);
}

void CaptionWriter::write(AVFrame& frame, double until) {
  // A frame has room for 31 triples of bytes; any more wait for the next.
  constexpr size_t room = 93;
  const size_t first = taken_;
  for (; next_ < ends_.size() && ends_[next_] < until; next_ += 2) {
    const auto end = static_cast<size_t>(ends_[next_ + 1]);
    if (converter_)
      write_subtitle(std::string_view(bytes_).substr(taken_, end - taken_), ends_[next_]);
    taken_ = converter_ ? end : std::min(end, first + room);
    if (taken_ < end) break;
  }
  if (!converter_ && taken_ > first)
    add_side_data(frame, AV_FRAME_DATA_A53_CC,
                  std::string_view(bytes_).substr(first, taken_ - first));
}

/// Erases the display, which brings out the last caption.
void CaptionWriter::finish() {
  if (converter_) write_subtitle("\xFC\x94\x2C", timing_.end);
}

}  // namespace sigloom::video
