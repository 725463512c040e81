// Where the parts of one frame lie in another.
#pragma once

#include <sigloom/host.hpp>
#include <vector>

#include "sliding/clip/match_kernels.hpp"

namespace sigloom::sliding {

/// In pixels.
struct Shift {
  float y = 0;
  float x = 0;

  Shift operator+(Shift other) const { return {y + other.y, x + other.x}; }
  Shift operator-(Shift other) const { return {y - other.y, x - other.x}; }
  Shift operator*(float factor) const { return {y * factor, x * factor}; }
  float square() const { return y * y + x * x; }
};

/// A frame's brightness at halving resolutions, smoothed and brought to one contrast, so that
/// neither noise nor a flash passes for motion.
struct MatchPyramid {
  /// `frame` has a margin of at least 2. Matching ends at the level `finest`; level 0 has its size.
  template <class Sample>
  void build(const Picture<Sample>& frame, int finest);

  int first_level = 0;  // of `levels`
  int finest_level = 0;
  std::vector<MatchPicture> levels;
};

/// What lies in a square cell of one frame lies further by the cell's shift in the other.
struct MotionField {
  Index side = 1;  // of a cell, in pixels
  Index rows = 1;
  Index columns = 1;
  std::vector<Shift> shifts{Shift()};
  /// What each cell's match leaves unexplained, over what the median cell's does. It is large where
  /// the cell is hidden in the other frame.
  std::vector<float> misfits{1};
  bool cut = false;  // the frames show different scenes

  /// Of the cell that holds a pixel, or of the nearest.
  Index index(Index y, Index x) const {
    return std::clamp<Index>(y / side, 0, rows - 1) * columns +
           std::clamp<Index>(x / side, 0, columns - 1);
  }
  Shift at(Index y, Index x) const { return shifts[index(y, x)]; }
};

/// Matches windows from coarse to fine. A cell keeps the motion of its surroundings, and at first
/// none, unless another matches clearly better; the fraction of a pixel comes from the curvature of
/// the mismatch, shared between neighbours that move alike. `guess` times `reach` is also tried.
MotionField estimate_motion(const MatchPyramid& from, const MatchPyramid& to, const Host& host,
                            const MotionField& guess = {}, float reach = 1);

}  // namespace sigloom::sliding
