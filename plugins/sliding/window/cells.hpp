// Pictures at a quarter of their resolution, where a filter finds the brightness of each window,
// and the noise that is too coarse for a window to see.
#pragma once

#include <sigloom/array.hpp>

#include "sliding/window/filter.hpp"

namespace sigloom::sliding {

/// How far from a sample `level_factors` and `CoarseFilter` read.
inline constexpr Index level_reach = 2 * cell_side;
inline constexpr Index coarse_reach = 11 * cell_side;

/// `box`, with its last two axes in cells, and `margin` more of those on every side.
Box cells_of(Box box, Index margin);

/// The views have two axes. Beyond its edge the picture is mirrored.
template <class Real>
void cell_means(const View<const Real>& picture, const View<Real>& means);

/// At each cell, the factor for the mean of the four cells that start there.
template <class Real>
void level_factors(const View<const Real>& means, const noise::LevelTable& table,
                   const View<Real>& factors);

/// A window never changes its mean, so it lets all noise pass that is coarser than itself. This
/// filters the cell means, and takes what it removes there off the picture.
template <class Real>
class CoarseFilter {
 public:
  /// For pictures at `box`, which has two axes.
  CoarseFilter(const Box& box, const Arena& arena);

  /// `guide` holds the cell means of the brightness, at `cells()`.
  void apply(const View<const Real>& picture, double sigma, const noise::Profile& profile,
             const View<const Real>& guide, const View<Real>& out);
  Box cells() const { return means_.box; }

 private:
  Array<Real> means_;
  Array<Real> removed_;
  Engine<Real> engine_;
};

}  // namespace sigloom::sliding
