#include <cmath>
#include <optional>

#include "common/files/arrays.hpp"
#include "formats/video/captions.hpp"
#include "formats/video/companions.hpp"
#include "formats/video/encoder.hpp"
#include "formats/video/format.hpp"
#include "formats/video/labels.hpp"
#include "formats/video/pixels.hpp"
#include "formats/video/tags.hpp"

namespace sigloom::video {
namespace {

class VideoWriter final : public Writer {
 public:
  VideoWriter(const File& file, const Dataset& dataset)
      : host_(file.host()),
        encoding_(choose_encoding(file, dataset)),
        encoder_(configure_encoder(file, encoding_, dataset.metadata)),
        muxer_(*encoding_.container) {
    const Values& metadata = dataset.metadata;
    const Timing& timing = encoding_.timing;
    start_encoder(file, *encoder_);
    add_video_stream(metadata);
    tag_frames(*tags_, *encoder_, metadata);
    if (metadata.is_text("local.video.source") && timing.in_sync)
      companions_.emplace(metadata, file.flag("sound"), muxer_, timing, host_);
    captions_.emplace(metadata, *encoder_, muxer_, timing, host_);
    write_labels(muxer_, timing, metadata, host_);
    muxer_.start(file.stage(), file.flag("faststart"));
  }

  void write(const Slab& slab) override {
    const Timing& timing = encoding_.timing;
    for (Index i = 0; i < files::frames_in(slab); ++i, ++given_) {
      host_.poll();
      const Index repeats = timing.repeats.empty() ? 1 : timing.repeats[given_];
      if (repeats == 0) continue;
      AVFrame& frame = coded_frame(slab, i);
      for (Index k = 0; k < repeats; ++k) {
        frame.pts = written_++;
        captions_->write(
            frame,
            timing.origin + (timing.time_of(written_) + timing.time_of(frame.pts)) / 2 + 1e-3);
        encode(&frame);
        av_frame_remove_side_data(&frame, AV_FRAME_DATA_A53_CC);
      }
    }
  }

  void close() override {
    encode(nullptr);
    captions_->finish();
    if (companions_) companions_->finish();
    muxer_.finish();
  }

 private:
  void add_video_stream(const Values& metadata) {
    const Owned<AVCodecParameters> video = parameters_of(*encoder_);
    // Apple's players know HEVC only by this tag.
    if (video->codec_id == AV_CODEC_ID_HEVC && encoding_.container->is("mp4,mov"))
      video->codec_tag = MKTAG('h', 'v', 'c', '1');
    stream_ = &muxer_.add_stream(*video, encoding_.timing.tick);
    stream_->avg_frame_rate = encoding_.timing.rate;
    stream_->sample_aspect_ratio = encoder_->sample_aspect_ratio;
    stream_->disposition = AV_DISPOSITION_DEFAULT;
    tag_stream(*encoding_.container, *stream_, metadata, host_);
  }

  /// `frame` is kept unless the encoder still holds it.
  AVFrame& renew(Owned<AVFrame>& frame, const Encoding::Pixels& pixels) const {
    if (frame && av_frame_is_writable(frame.get()) != 0) return *frame;
    frame = make_frame(encoding_.clip, pixels.format);
    check(av_frame_copy_props(frame.get(), tags_.get()), "cannot hold a frame");
    frame->color_range = pixels.range;
    frame->colorspace = pixels.matrix;
    frame->chroma_location = pixels.siting;
    return *frame;
  }

  AVFrame& coded_frame(const Slab& slab, Index index) {
    AVFrame& given = renew(given_frame_, encoding_.given);
    for (int k = 0; k < encoding_.clip.components(); ++k) {
      files::copy_samples(files::component_of(slab, index, k),
                          component_of(given, encoding_.clip, k));
    }
    if (!encoding_.converts()) return given;
    converter_.convert(given, renew(converted_frame_, encoding_.coded));
    return *converted_frame_;
  }

  /// Null drains the encoder.
  void encode(const AVFrame* frame) {
    const Timing& timing = encoding_.timing;
    const AVRational tick = stream_->time_base;
    check(avcodec_send_frame(encoder_.get(), frame), "cannot encode");
    while (true) {
      const int status = avcodec_receive_packet(encoder_.get(), packet_.get());
      if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return;
      check(status, "cannot encode");
      const double shown = timing.time_of(packet_->pts);
      const double decoded = packet_->dts != AV_NOPTS_VALUE ? timing.time_of(packet_->dts) : shown;
      if (companions_) companions_->write_until(shown);
      packet_->pts = std::llround(shown / av_q2d(tick));
      packet_->dts = std::llround(decoded / av_q2d(tick));
      packet_->duration = av_rescale_q(1, av_inv_q(timing.rate), tick);
      muxer_.write(*packet_, tick, *stream_);
    }
  }

  Host host_;
  Encoding encoding_;
  Owned<AVCodecContext> encoder_;
  Muxer muxer_;
  AVStream* stream_ = nullptr;
  /// Has the properties that all frames share.
  Owned<AVFrame> tags_ = own(av_frame_alloc());
  Owned<AVFrame> given_frame_;
  Owned<AVFrame> converted_frame_;
  Converter converter_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  std::optional<Companions> companions_;
  std::optional<CaptionWriter> captions_;
  Index given_ = 0;
  Index written_ = 0;
};

}  // namespace

void prepare(const File& file, Dataset& dataset) {
  files::prepare_clip(file, dataset, "video");
  const Encoding encoding = choose_encoding(file, dataset);
  configure_encoder(file, encoding, dataset.metadata);
  file.host().reserve(working_bytes(file, encoding));
  if (dataset.metadata.has("local.video.source") && file.flag("sound") &&
      !encoding.timing.in_sync) {
    file.host().warn(
        "the clip's timing has changed, so the source's sound and subtitles are left out");
  }
}

std::unique_ptr<Writer> create(const File& file, const Dataset& dataset) {
  return std::make_unique<VideoWriter>(file, dataset);
}

}  // namespace sigloom::video
