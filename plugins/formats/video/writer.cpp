#include <cmath>
#include <optional>

#include "common/files/arrays.hpp"
#include "formats/video/companions.hpp"
#include "formats/video/format.hpp"
#include "formats/video/pixels.hpp"
#include "formats/video/tags.hpp"

namespace sigloom::video {
namespace {

class VideoWriter final : public Writer {
 public:
  VideoWriter(const File& file, const Dataset& dataset)
      : host_(file.host()),
        encoding_(choose_encoding(file, dataset)),
        encoder_(open_encoder(file, encoding_, dataset.metadata)),
        frame_(make_frame(encoding_.clip, encoding_.format)) {
    if (encoding_.converts) rgb_ = make_frame(encoding_.clip, format_for(encoding_.clip));
    AVFormatContext* output = nullptr;
    check(avformat_alloc_output_context2(&output, encoding_.container, nullptr, nullptr),
          "cannot create");
    output_.reset(output);
    // The first leaves out random identifiers; the second admits FLAC and Opus to MP4.
    output->flags |= AVFMT_FLAG_BITEXACT;
    output->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;
    add_video_stream(dataset.metadata);
    if (dataset.metadata.is_text("local.video.source") && file.flag("sound") &&
        encoding_.timing.in_sync) {
      companions_.emplace(dataset.metadata.text("local.video.source"), *output, encoding_.timing,
                          host_);
    }
    check(avio_open(&output->pb, ("file:" + file.stage()).c_str(), AVIO_FLAG_WRITE),
          "cannot create");
    check(avformat_write_header(output, nullptr),
          concat("cannot write this clip as ", encoding_.container->name));
  }

  void write(const Slab& slab) override {
    for (Index i = 0; i < files::frames_in(slab); ++i) {
      host_.poll();
      check(av_frame_make_writable(frame_.get()), "cannot hold a frame");
      for (int k = 0; k < encoding_.clip.components(); ++k) {
        files::copy_samples(files::component_of(slab, i, k),
                            component_of(rgb_ ? *rgb_ : *frame_, encoding_.clip, k));
      }
      if (rgb_) converter_.convert(*rgb_, *frame_);
      frame_->pts = encoding_.timing.stamp(frames_++);
      frame_->quality = encoder_->global_quality;
      frame_->sample_aspect_ratio = encoder_->sample_aspect_ratio;
      frame_->interlaced_frame = encoder_->field_order != AV_FIELD_PROGRESSIVE;
      frame_->top_field_first = encoder_->field_order == AV_FIELD_TT;
      encode(frame_.get());
    }
  }

  void close() override {
    encode(nullptr);
    if (companions_) companions_->copy_until(HUGE_VAL);
    check(av_write_trailer(output_.get()), "cannot write");
    check(avio_closep(&output_->pb), "cannot write");
  }

 private:
  void add_video_stream(const Values& metadata) {
    stream_ = avformat_new_stream(output_.get(), nullptr);
    if (stream_ == nullptr) throw std::bad_alloc();
    check(avcodec_parameters_from_context(stream_->codecpar, encoder_.get()), "cannot create");
    stream_->time_base = encoder_->time_base;
    stream_->avg_frame_rate = encoder_->framerate;
    stream_->sample_aspect_ratio = encoder_->sample_aspect_ratio;
    stream_->disposition = AV_DISPOSITION_DEFAULT;
    // Apple's players know HEVC only by this tag.
    if (encoder_->codec_id == AV_CODEC_ID_HEVC &&
        av_match_name(encoding_.container->name, "mp4,mov") != 0) {
      stream_->codecpar->codec_tag = MKTAG('h', 'v', 'c', '1');
    }
    tag_stream(*output_, *stream_, metadata, host_);
  }

  /// Null drains the encoder.
  void encode(const AVFrame* frame) {
    check(avcodec_send_frame(encoder_.get(), frame), "cannot encode");
    while (true) {
      const int status = avcodec_receive_packet(encoder_.get(), packet_.get());
      if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return;
      check(status, "cannot encode");
      if (companions_) companions_->copy_until(packet_->pts * av_q2d(encoder_->time_base));
      av_packet_rescale_ts(packet_.get(), encoder_->time_base, stream_->time_base);
      packet_->duration = av_rescale_q(1, av_inv_q(encoder_->framerate), stream_->time_base);
      packet_->stream_index = stream_->index;
      check(av_interleaved_write_frame(output_.get(), packet_.get()), "cannot write");
    }
  }

  Host host_;
  Encoding encoding_;
  Owned<AVCodecContext> encoder_;
  Owned<AVFrame> frame_;
  Owned<AVFrame> rgb_;
  Converter converter_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  Owned<AVFormatContext> output_;
  AVStream* stream_ = nullptr;
  std::optional<Companions> companions_;
  Index frames_ = 0;
};

}  // namespace

void prepare(const File& file, Dataset& dataset) {
  files::prepare_clip(file, dataset, "video");
  const Encoding encoding = choose_encoding(file, dataset);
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
