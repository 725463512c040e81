// The clip filter as frames go through it. It holds only those that some window still needs.
#pragma once

#include <functional>
#include <mutex>

#include "sliding/clip/sweep.hpp"

namespace sigloom::sliding {

/// A frame's result depends only on the frames within `ClipQuality::reach`, so it is the same
/// wherever the stream was started.
template <class Sample>
class ClipStream {
 public:
  using Real = RealFor<Sample>;
  /// Fills a component of a frame.
  using Source = std::function<void(Index frame, size_t component, const View<Sample>& picture)>;
  /// Takes a row of the result, beside the same row as it came.
  using Sink = std::function<void(Index frame, size_t component, Index y, const Real* clean,
                                  const Sample* noisy)>;
  /// Hears of each shot's noise.
  using Listener = std::function<void(const Shot& shot)>;

  /// `first`, a multiple of the period, is the first frame that will be pulled.
  ClipStream(ClipRecipe recipe, Index first, Listener listener, const Host& host);

  /// Takes the frames that it lacks, up to `end`.
  void push(Index end, const Source& source);
  /// Gives the next frames, up to `end`. The clip is taken to stop where the pushed frames do.
  void pull(Index end, const Sink& sink);

 private:
  using Sums = typename Sweep<Sample>::Sums;
  struct Progress {
    Index next_center = 0;
    Index finished = 0;  // the first frame that is not
  };

  /// Runs a pass until all frames before `end` have gone to `sink`.
  void complete(size_t pass, Index end, const Sink& sink);
  void run_window(size_t pass, Index center);
  void make_pilots(Index end);
  const std::vector<Shot>& shots_at(size_t pass, Index center, FrameSpan window);
  void finish(size_t pass, FrameSpan frames, const Sink& sink);

  ClipRecipe recipe_;
  Listener listener_;
  Host host_;
  Index pushed_;
  std::vector<Progress> progress_;
  Ring<Frame<Sample>> noisy_;
  Ring<Frame<Sample>> pilots_;
  std::array<Ring<MatchPyramid>, 2> pyramids_;  // of the noisy frames and of the pilots
  Ring<Sums> sums_;                             // by frame and pass: 2 * frame + pass
  std::array<std::map<Index, std::vector<Shot>>, 2> shots_;  // by pass and centre
  std::mutex spare_mutex_;
  std::vector<std::vector<Picture<Real>>> spares_;  // of each component, for `BlockSums::finish`
};

}  // namespace sigloom::sliding
