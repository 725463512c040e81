// Denoising by groups of similar blocks, stacked as a further axis of the transform.
#pragma once

#include <sigloom/host.hpp>

#include "sliding/window/grouping_kernels.hpp"
#include "sliding/window/window.hpp"

namespace sigloom::sliding {

/// A Kaiser window, which fades each block towards its edge.
std::array<double, block_side> block_taper();

/// One pass. Reference blocks start at the multiples of `step`, and at the data's last position.
struct Grouping {
  Index depth = 1;  // of a block, in frames
  Triple step{1, 3, 3};
  Index radius = 16;     // of the search: from -radius to radius - 1 along y and x
  Index neighbors = 0;   // searched on either side, a block's depth apart
  Index size = 16;       // the most blocks in a group
  double distance = 0;   // the greatest mean squared difference within one, in sigma²
  double threshold = 1;  // in sigmas

  /// How far a sample's result reads: to a reference that may group it, and on to the others.
  Triple reach() const;
};

/// A rejective pass, and a Wiener pass that is matched on its result and guided by it.
struct Groupings {
  std::array<Grouping, 2> passes;
  bool relative = false;  // sigma is a share of the reference block's mean
  bool turns = false;     // each pass is done across each of the three axes, and averaged

  static Groupings for_pictures();
  static Groupings for_grain();  // pictures whose noise is not white
  static Groupings for_large_grain();
  static Groupings for_video();
  static Groupings for_volumes();
  static Groupings for_solids();  // volumes that hold a block along every axis, in white noise
  Triple reach() const;
};

/// The noise of each channel of a tile.
template <class Real>
struct GroupNoise {
  std::span<const double> sigmas;
  std::span<const noise::Profile> profiles;
  View<const Real> factors;  // as in `Views`, with a channel axis
};

/// The views have a channel axis and three more. The blocks are matched on the first channel.
/// `noisy` extends `reach` beyond `out`, or to the data's edge, and holds at least one block.
template <class Real>
void filter_groups(const Groupings& groupings, const GroupNoise<Real>& noise,
                   const View<const Real>& noisy, const View<Real>& out, const Host& host);

}  // namespace sigloom::sliding
