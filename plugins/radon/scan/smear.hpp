// The inner loop of back-projection.
#pragma once

#include <sigloom/sample_type.hpp>

namespace sigloom::radon {

inline constexpr Index smear_side = 32;
/// How far from the position of a block's first pixel the loop may read.
inline constexpr Index smear_reach = 2 * smear_side + 16;

/// A square block of pixels, and the projections that cross it.
template <class Real>
struct Smear {
  const Real* projections;  // at position 0 of the first angle
  double center;            // the position of the axis
  Index stride;             // between angles
  Index angles;
  const double* cosines;
  const double* sines;
  Index x;  // of the block's first pixel, from the axis
  Index y;
};

/// Adds to each pixel, for each angle, the projection at center + x cos - y sin, interpolated
/// linearly.
void smear(const Smear<float>& block, float* sums);
void smear(const Smear<double>& block, double* sums);

}  // namespace sigloom::radon
