// The inner loop of back-projection.
#pragma once

#include <sigloom/sample_type.hpp>

namespace sigloom::radon {

inline constexpr Index smear_side = 32;
/// How far from the position of a block's first pixel the loop may read.
inline constexpr Index smear_reach = 2 * smear_side + 16;

/// A square block of pixels, and its mirror image through the axis. The two meet a projection at
/// opposite positions, so they share their interpolation weights.
template <class Real>
struct Smear {
  const Real* projections;  // at position 0 of the first angle
  const Real* reversed;     // the same, mirrored
  Index stride;             // between angles
  Index angles;
  const double* cosines;
  const double* sines;
  Index x;  // of the block's first pixel, from the axis
  Index y;
};

/// Adds, for each angle, the projection at x cos - y sin, interpolated linearly. `sums` holds the
/// block and then its mirror image, both in the order of the block's pixels.
void smear(const Smear<float>& block, float* sums);
void smear(const Smear<double>& block, double* sums);

}  // namespace sigloom::radon
