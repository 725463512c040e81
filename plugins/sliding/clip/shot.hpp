// The part of a window that shows one scene: its motion, and its noise.
#pragma once

#include "sliding/clip/frames.hpp"

namespace sigloom::sliding {

struct FrameSpan {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }
  bool has(Index frame) const { return frame >= begin && frame < end; }
  FrameSpan overlap(FrameSpan other) const {
    return {std::max(begin, other.begin), std::min(end, other.end)};
  }
};

struct Shot {
  FrameSpan frames;
  /// Every pixel of these frames gets a result from this shot, even one that no trajectory from the
  /// anchor reaches.
  FrameSpan owned;
  Index anchor = 0;
  std::vector<MotionField> fields;  // from the anchor to each frame
  std::vector<noise::Model> noise;  // of each component

  const MotionField& field(Index frame) const { return fields[frame - frames.begin]; }
};

/// Splits `window` at its cuts into shots that together own `owned`. The first has its anchor at
/// `center`, or as near as may be.
std::vector<Shot> find_shots(const Ring<MatchPyramid>& pyramids, FrameSpan window, FrameSpan owned,
                             Index center, const Host& host);

/// From blocks of the shot and their matches in the next frame.
template <class Sample>
std::vector<noise::Model> measure_shot(const Shot& shot, const Ring<Frame<Sample>>& frames,
                                       const ClipRecipe& recipe, const Host& host);

}  // namespace sigloom::sliding
