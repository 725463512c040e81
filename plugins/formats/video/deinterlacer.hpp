// Whole pictures from fields, by libavfilter's bwdif.
#pragma once

#include <deque>

#include "formats/video/frames.hpp"

namespace sigloom::video {

class Deinterlacer {
 public:
  struct Settings {
    /// Whether each field gives a picture, and not only the first of each frame.
    bool doubles = false;
    /// For every frame. If it is unknown, each frame says its own, and whole frames stay as they
    /// are.
    AVFieldOrder order = AV_FIELD_UNKNOWN;
    int threads = 1;
  };

  Deinterlacer(Frames& frames, Settings settings) : frames_(frames), settings_(settings) {}

  /// Valid until the next call.
  const AVFrame& at(Index picture);

 private:
  void start_at(Index frame);
  void feed();
  int pictures_a_frame() const { return settings_.doubles ? 2 : 1; }

  Frames& frames_;
  Settings settings_;
  Owned<AVFilterGraph> graph_;
  AVFilterContext* input_ = nullptr;
  AVFilterContext* output_ = nullptr;
  /// The frames that were fed last, up to `fed_`.
  std::deque<Owned<AVFrame>> recent_;
  Index fed_ = 0;
  /// The picture that the filter gives next.
  Index next_ = 0;
  Owned<AVFrame> picture_ = own(av_frame_alloc());
};

}  // namespace sigloom::video
