#include <filesystem>

#include "common/files/arrays.hpp"
#include "formats/video/decoder.hpp"
#include "formats/video/format.hpp"
#include "formats/video/pixels.hpp"
#include "formats/video/tags.hpp"

namespace sigloom::video {
namespace {

/// A decoder's reference frames with their motion vectors, in frames.
constexpr Index frames_held = 10;

void describe_timing(const Decoder& decoder, const FrameIndex& index, Values& metadata) {
  AVStream& stream = decoder.stream();
  AVRational rate = av_guess_frame_rate(&decoder.container(), &stream, nullptr);
  if (rate.num <= 0 || rate.den <= 0) rate = {25, 1};
  const double tick = av_q2d(stream.time_base);
  const std::vector<Index>& stamps = index.stamps;
  metadata.set("time.rate", std::vector<Index>{rate.num, rate.den});
  const double start = stamps.empty() ? 0 : tick * stamps.front();
  const double last = stamps.empty() ? (index.count - 1) / av_q2d(rate) : tick * stamps.back();
  metadata.set("local.video.span", std::vector{start, last + 1 / av_q2d(rate)});
  if (stamps.empty()) return;
  metadata.set("time.stamps", stamps);
  metadata.set("time.base", std::vector<Index>{stream.time_base.num, stream.time_base.den});
  for (Index i = 0; i < index.count; ++i) {
    if (std::abs((tick * stamps[i] - start) * av_q2d(rate) - i) < 0.5) continue;
    metadata.set("local.video.variable_rate", 1);
    break;
  }
}

class VideoReader final : public Reader {
 public:
  VideoReader(const File& file, Dataset& dataset) : decoder_(file.path(), file.host()) {
    const AVCodecParameters& video = *decoder_.stream().codecpar;
    format_ = static_cast<AVPixelFormat>(video.format);
    if (av_pix_fmt_desc_get(format_) == nullptr || video.width < 1 || video.height < 1) {
      fail(damaged, ", or FFmpeg cannot decode its ", avcodec_get_name(video.codec_id));
    }
    clip_ = clip_for(format_);
    clip_.height = video.height;
    clip_.width = video.width;
    const bool floating = (av_pix_fmt_desc_get(format_)->flags & AV_PIX_FMT_FLAG_FLOAT) != 0;
    if (floating || format_for(clip_) == AV_PIX_FMT_NONE) {
      fail("the pixel format ", av_get_pix_fmt_name(format_), " is not supported");
    }
    file.host().reserve(frames_held * clip_.frame_bytes());
    file.host().reserve(decoder_.threads() * clip_.frame_bytes());
    read_tags(decoder_.container(), decoder_.stream(), clip_, dataset.metadata);
    const FrameIndex& index = decoder_.make_index();
    clip_.frames = index.count;
    describe_timing(decoder_, index, dataset.metadata);
    if (decoder_.container().nb_streams > 1 || decoder_.container().nb_chapters > 0) {
      dataset.metadata.set("local.video.source", std::filesystem::absolute(file.path()).string());
    }
    files::describe_clip(dataset, clip_);
  }

  Index read(const Slab& slab) override {
    for (Index i = 0; i < slab.count(); ++i) {
      const AVFrame& frame = addressable_frame(slab.first() + i);
      for (int k = 0; k < clip_.components(); ++k) {
        files::copy_samples(component_of(frame, clip_, k), files::component_of(slab, i, k));
      }
    }
    return slab.count();
  }

 private:
  const AVFrame& addressable_frame(Index index) {
    const AVFrame& frame = decoder_.frame(index);
    const auto format = static_cast<AVPixelFormat>(frame.format);
    if (frame.width != clip_.width || frame.height != clip_.height ||
        (format != format_ && format_for(clip_for(format)) != format_for(clip_))) {
      fail("the size or pixel format changes at frame ", index, "; split the clip there");
    }
    if (is_addressable(format)) return frame;
    if (!converted_) converted_ = make_frame(clip_, format_for(clip_));
    converter_.convert(frame, *converted_);
    return *converted_;
  }

  Decoder decoder_;
  AVPixelFormat format_;
  files::Clip clip_;
  Converter converter_;
  Owned<AVFrame> converted_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  return std::make_unique<VideoReader>(file, dataset);
}

}  // namespace sigloom::video
