#include <cmath>
#include <filesystem>

#include "common/files/arrays.hpp"
#include "formats/video/captions.hpp"
#include "formats/video/deinterlacer.hpp"
#include "formats/video/format.hpp"
#include "formats/video/labels.hpp"
#include "formats/video/pixels.hpp"
#include "formats/video/tags.hpp"

namespace sigloom::video {
namespace {

/// A decoder's reference frames with their motion vectors, in frames.
constexpr Index frames_held = 10;
constexpr Index frames_deinterlaced = 6;

int most_threads(const File& file) {
  return file.flag("conceal") ? 1 : std::min(file.host().concurrency(), 16);
}

/// The time on the file's clock at which the clip's reads 0: that of the first picture or sound.
double origin_of(const Source& source, double first_picture) {
  double origin = first_picture;
  for (const AVStream* stream : streams_of(source.container())) {
    if (stream->codecpar->codec_type != AVMEDIA_TYPE_AUDIO || !source.accompanies(*stream) ||
        stream->start_time == AV_NOPTS_VALUE)
      continue;
    const double start = stream->start_time * av_q2d(stream->time_base);
    if (!source.may_jump() || start > first_picture - longest_gap) origin = std::min(origin, start);
  }
  // Sound before 0 only primes its decoder.
  return std::max(origin, std::min(first_picture, 0.0));
}

/// Stores times as whole ticks, which are made finer where two would fall together.
void store_stamps(const std::vector<double>& stamps, AVRational tick, Values& metadata) {
  std::vector<Index> whole(stamps.size());
  for (int parts = 1;; parts *= 2) {
    std::ranges::transform(stamps, whole.begin(),
                           [parts](double stamp) { return std::llround(stamp * parts); });
    const bool rising = std::ranges::adjacent_find(whole) == whole.end();
    if (!rising && tick.den <= INT32_MAX / 2 / parts) continue;
    metadata.set(meta::time_stamps, whole);
    metadata.set(meta::time_base, meta::Ratio(tick.num, tick.den * parts));
    return;
  }
}

/// A stretch starts with the first packet that is stamped on its clock. `origin` is in ticks.
Clock clock_of(const FrameIndex& index, double origin) {
  const std::vector<Coded>& packets = index.survey.packets;
  Clock clock;
  clock.add_stretch(0, -origin * av_q2d(index.tick));
  double before = 0;
  for (const auto& jump : index.jumps) {
    const Picture& picture = index.pictures[jump.first];
    const auto from = packets.begin() + std::clamp<Index>(picture.packet, 0, std::ssize(packets));
    const auto first = std::find_if(from, packets.end(), [&](const Coded& coded) {
      const Index stamp = coded.mark.pts != AV_NOPTS_VALUE ? coded.mark.pts : coded.mark.dts;
      const double miss = static_cast<double>(stamp) - picture.stamp;
      return coded.mark.position >= 0 && stamp != AV_NOPTS_VALUE &&
             std::abs(miss + jump.second) < std::abs(miss + before);
    });
    if (first != packets.end())
      clock.add_stretch(first->mark.position, (jump.second - origin) * av_q2d(index.tick));
    before = jump.second;
  }
  return clock;
}

void describe_timing(const Source& source, const Excerpt& excerpt, bool doubles, Values& metadata) {
  const FrameIndex& index = excerpt.index;
  const double tick = av_q2d(index.tick);
  const double period = 1 / (av_q2d(index.rate) * tick);
  const double origin = std::round(origin_of(source, excerpt.zero) / tick);
  std::vector<double> stamps;
  Captions captions;
  for (Index i = excerpt.first; i < excerpt.first + excerpt.count; ++i) {
    const Picture& picture = index.pictures[i];
    const double next = i + 1 < std::ssize(index.pictures) ? index.pictures[i + 1].stamp : HUGE_VAL;
    stamps.push_back(picture.stamp - origin);
    captions.add(stamps.back() * tick, picture.captions);
    if (doubles)
      stamps.push_back(stamps.back() + std::min(next - picture.stamp, 1.25 * period) / 2);
  }
  if (doubles) stamps.back() = std::min(stamps.back(), stamps[stamps.size() - 2] + period / 2);
  const AVRational rate = av_mul_q(index.rate, {doubles ? 2 : 1, 1});
  metadata.set(meta::time_rate, meta::Ratio(rate.num, rate.den));
  store_stamps(stamps, index.tick, metadata);
  metadata.set("local.video.span",
               std::vector{std::round(stamps.front()) * tick,
                           std::floor(stamps.back()) * tick + 1 / av_q2d(rate)});
  if (excerpt.partial) metadata.set("local.video.partial", 1);
  captions.store(metadata);
  clock_of(index, origin).store(metadata);
}

class VideoReader final : public Reader {
 public:
  VideoReader(const File& file, Dataset& dataset)
      : host_(file.host()), source_(file.path(), file.integer("track")) {
    Values& metadata = dataset.metadata;
    read_labels(source_, metadata);
    const int threads = most_threads(file);
    reserve_frames(file, threads);
    excerpt_ = choose_excerpt(file, source_, metadata.text("local.video.timecode", ""), threads);
    // Of the decoders that report damage, only that of H.264 forgets some on several threads.
    const bool careful =
        excerpt_.index.survey.doubtful && source_.video().codecpar->codec_id == AV_CODEC_ID_H264;
    frames_.emplace(source_, excerpt_, careful ? 1 : threads, file.flag("conceal"), host_);
    const AVFrame& first = frames_->at(0);
    describe_pictures(first);
    read_tags(source_, first, clip_, metadata);
    aspect_ = first.sample_aspect_ratio;
    settle_fields(file, field_order(first), metadata);
    describe_timing(source_, excerpt_, file.is("deinterlace", "double"), metadata);
    describe_source(file, metadata);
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
  void reserve_frames(const File& file, int threads) const {
    const AVCodecParameters& video = *source_.video().codecpar;
    const auto format = static_cast<AVPixelFormat>(video.format);
    files::Clip clip = clip_for(av_pix_fmt_desc_get(format) ? format : AV_PIX_FMT_YUV420P);
    clip.height = video.height;
    clip.width = video.width;
    const Index held = frames_held + (file.is("deinterlace", "false") ? 0 : frames_deinterlaced);
    host_.reserve((held + threads) * clip.frame_bytes());
  }

  void describe_pictures(const AVFrame& first) {
    const auto format = static_cast<AVPixelFormat>(first.format);
    shape_ = Shape(first);
    if ((av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_FLOAT) != 0 ||
        shape_.format == AV_PIX_FMT_NONE) {
      fail("the pixel format ", av_get_pix_fmt_name(format), " is not supported");
    }
    clip_ = clip_for(format);
    clip_.frames = excerpt_.count;
    clip_.height = first.height;
    clip_.width = first.width;
    if (loses_alpha(source_.video()))
      host_.warn("the clip's alpha is left out: FFmpeg lacks libvpx");
  }

  /// `coded` is what the first frame says; the metadata has what the container says.
  void settle_fields(const File& file, AVFieldOrder coded, Values& metadata) {
    if (coded != AV_FIELD_PROGRESSIVE)
      metadata.set(meta::field_order,
                   coded == AV_FIELD_TT ? meta::FieldOrder::top : meta::FieldOrder::bottom);
    if (const auto given = file.get(meta::Key<meta::FieldOrder>("field_order")))
      metadata.set(meta::field_order, *given);
    if (file.is("field_order", "progressive")) metadata.erase(meta::field_order);
    const bool frames_tell = !file.has("field_order") &&
                             (coded != AV_FIELD_PROGRESSIVE || !metadata.has(meta::field_order));
    if (file.is("deinterlace", "false")) {
      if (frames_tell) order_ = coded;
      return;
    }
    const AVFieldOrder stated = field_order_of(metadata);
    deinterlacer_.emplace(*frames_, Deinterlacer::Settings{file.is("deinterlace", "double"),
                                                           frames_tell ? AV_FIELD_UNKNOWN : stated,
                                                           std::min(host_.concurrency(), 16)});
    if (frames_tell && coded == AV_FIELD_PROGRESSIVE) {
      host_.warn(
          "the clip starts with frames that are marked as whole, and such frames are not "
          "deinterlaced; `field_order=top` or `bottom` overrides the marks");
    }
    if (file.is("deinterlace", "double")) clip_.frames *= 2;
    metadata.erase(meta::field_order);
  }

  /// What a writer needs to find the sound.
  void describe_source(const File& file, Values& metadata) const {
    const FrameIndex& index = excerpt_.index;
    if (metadata.has("local.video.timecode")) {
      metadata.set("local.video.timecode_rate", av_q2d(index.rate));
      if (excerpt_.partial) {
        metadata.set("local.video.timecode",
                     advance_timecode(metadata.text("local.video.timecode"), index.rate,
                                      excerpt_.elapsed(excerpt_.first)));
      }
    }
    const AVFormatContext& container = source_.container();
    const Index sounds =
        std::ranges::count(streams_of(container), AVMEDIA_TYPE_AUDIO,
                           [](auto* stream) { return stream->codecpar->codec_type; });
    if (file.has("sound_track")) {
      if (const Index highest = std::ranges::max(file.integers("sound_track")); highest >= sounds) {
        refuse("sound_track", "there is no sound track ", highest, ": the file has ", sounds,
               ", counted from 0");
      }
      metadata.set("local.video.sound_track", file.numbers("sound_track"));
    }
    const Index streams = std::max(index.survey.stream_count, std::ssize(streams_of(container)));
    if (streams == 1 && container.nb_chapters == 0) return;
    metadata.set("local.video.source", std::filesystem::absolute(file.path()).string());
    metadata.set("local.video.track", file.integer("track")).set("local.video.streams", streams);
  }

  /// A clip has one field order and one shape of pixels.
  void announce_changes(const AVFrame& frame, Index picture) {
    const auto announce = [&](const char* what) {
      const std::string time = spell_time(excerpt_.elapsed(picture));
      host_.warn(concat("the ", what, " changes by ", time, " s, but the first is kept; ",
                        "`read start=", time, "` takes the later one"));
    };
    const AVFieldOrder order = field_order(frame);
    if (order_ && order != AV_FIELD_PROGRESSIVE && order != *order_) {
      announce("field order");
      order_.reset();
    }
    if (aspect_.num > 0 && frame.sample_aspect_ratio.num > 0 &&
        av_cmp_q(frame.sample_aspect_ratio, aspect_) != 0) {
      announce("aspect ratio");
      aspect_.num = 0;
    }
  }

  const AVFrame& addressable_frame(Index index) {
    const AVFrame& frame = deinterlacer_ ? deinterlacer_->at(index) : frames_->at(index);
    const Index picture = excerpt_.first + index * excerpt_.count / clip_.frames;
    if (Shape(frame) != shape_) fail_reshaped(excerpt_, picture);
    announce_changes(frame, picture);
    if (is_addressable(static_cast<AVPixelFormat>(frame.format))) return frame;
    if (!converted_) converted_ = make_frame(clip_, shape_.format);
    converted_->color_range = frame.color_range;
    converted_->colorspace = frame.colorspace;
    converter_.convert(frame, *converted_);
    return *converted_;
  }

  Host host_;
  Source source_;
  Excerpt excerpt_;
  std::optional<Frames> frames_;
  std::optional<Deinterlacer> deinterlacer_;
  Shape shape_;
  files::Clip clip_;
  /// Of the first frame, until a change has been announced.
  std::optional<AVFieldOrder> order_;
  AVRational aspect_{};
  Converter converter_;
  Owned<AVFrame> converted_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  return std::make_unique<VideoReader>(file, dataset);
}

}  // namespace sigloom::video
