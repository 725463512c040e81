// What the filter that follows a clip's motion is to do.
#pragma once

#include <optional>

#include "common/noise/model.hpp"

namespace sigloom::sliding {

/// One pass. Its windows are centred on every `period`-th frame. A trajectory starts at every
/// `stride`-th pixel of that frame, and runs through the window.
struct ClipPass {
  Index depth = 8;    // the frames that a window reads
  Index written = 8;  // those in its middle that get its result
  Index stride = 4;
  double threshold = 1;    // in sigmas
  double distance = 1;     // the greatest mean squared difference from the middle block, in sigma²
  bool rematches = false;  // the motion is found again, on the pilot
};

/// A rejective pass, and perhaps a Wiener pass that it guides.
struct ClipQuality {
  Index period = 4;
  std::vector<ClipPass> passes;
  Index finest_area = 0;  // a frame is halved until it is no larger, to be matched

  /// For fast, standard or best.
  static ClipQuality named(std::string_view name);

  /// The first centre whose window, in a pass, writes `frame` or a later one.
  Index first_center(const ClipPass& pass, Index frame) const;
  /// How many frames before and after a whole number of periods their result depends on.
  std::pair<Index, Index> reach() const;
};

struct ClipComponent {
  Index height = 0;
  Index width = 0;
  std::array<Index, 2> subsampling{1, 1};  // down and across
  double strength = 1;
  std::optional<noise::Model> noise{};  // without one it is measured in each window
};

/// Components that move as one; the first is the brightness.
struct ClipRecipe {
  ClipQuality quality;
  std::vector<ClipComponent> components;
  double step = 0;  // between the values that the source can hold; 0 for floating point

  int finest_level() const;
  /// What the filter holds at most, with samples and sums of these sizes.
  Index memory(Index sample_size, Index real_size) const;
};

}  // namespace sigloom::sliding
