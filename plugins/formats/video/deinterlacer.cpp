#include "formats/video/deinterlacer.hpp"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include "formats/video/pixels.hpp"

namespace sigloom::video {
namespace {

constexpr std::string_view cannot_deinterlace = "cannot deinterlace";

AVFilterContext* add_filter(AVFilterGraph& graph, AVFilterContext* previous, const char* name,
                            const std::string& options) {
  const AVFilter* const filter = avfilter_get_by_name(name);
  if (filter == nullptr) fail("FFmpeg has no filter ", name);
  AVFilterContext* added = nullptr;
  check(avfilter_graph_create_filter(&added, filter, name,
                                     options.empty() ? nullptr : options.c_str(), nullptr, &graph),
        cannot_deinterlace);
  if (previous != nullptr) check(avfilter_link(previous, 0, added, 0), cannot_deinterlace);
  return added;
}

}  // namespace

void Deinterlacer::start_at(Index frame) {
  const AVFrame& first = frames_.at(frame);
  const std::string format = av_get_pix_fmt_name(static_cast<AVPixelFormat>(first.format));
  graph_ = own(avfilter_graph_alloc());
  graph_->nb_threads = settings_.threads;
  input_ = add_filter(*graph_, nullptr, "buffer",
                      concat("video_size=", first.width, 'x', first.height, ":pix_fmt=", format,
                             ":time_base=1/25"));
  output_ =
      add_filter(*graph_, input_, "bwdif",
                 settings_.doubles ? "mode=send_field:deint=all" : "mode=send_frame:deint=all");
  output_ = add_filter(*graph_, output_, "format", format);
  output_ = add_filter(*graph_, output_, "buffersink", "");
  check(avfilter_graph_config(graph_.get(), nullptr), cannot_deinterlace);
  recent_.clear();
  fed_ = frame;
  next_ = frame * pictures_a_frame();
}

void Deinterlacer::feed() {
  if (fed_ == frames_.count()) {
    check(av_buffersrc_add_frame(input_, nullptr), cannot_deinterlace);
    return;
  }
  const AVFrame& given = frames_.at(fed_);
  if (!recent_.empty() && Shape(given) != Shape(*recent_.back())) frames_.fail_reshaped(fed_);
  if (recent_.size() == 2) recent_.pop_front();
  AVFrame& frame = *recent_.emplace_back(own(av_frame_clone(&given)));
  if (settings_.order != AV_FIELD_UNKNOWN) set_field_order(frame, settings_.order);
  frame.pts = fed_++;
  check(av_buffersrc_write_frame(input_, &frame), cannot_deinterlace);
}

const AVFrame& Deinterlacer::at(Index picture) {
  // The filter looks at the frames before and after.
  const Index frame = picture / pictures_a_frame();
  if (!graph_ || picture + 1 < next_ || frame > fed_) start_at(std::max<Index>(frame - 1, 0));
  while (next_ <= picture) {
    av_frame_unref(picture_.get());
    const int status = av_buffersink_get_frame(output_, picture_.get());
    if (status == AVERROR(EAGAIN)) {
      feed();
    } else {
      check(status, cannot_deinterlace);
      ++next_;
    }
  }
  for (const Owned<AVFrame>& given : recent_) {
    if (given->pts == frame && field_order(*given) == AV_FIELD_PROGRESSIVE) return *given;
  }
  return *picture_;
}

}  // namespace sigloom::video
