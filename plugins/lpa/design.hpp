// Windows, and the kernels that a fit gives on them.
//
// A kernel is applied by correlation: the estimate at x is the sum of weight * data(x + offset).
// The printed derivative kernels, used in a convolution, lack a factor -1 for each derivative.
#pragma once

#include <sigloom/box.hpp>

#include "lpa/fit.hpp"

namespace sigloom::lpa {

struct Tap {
  Triple offset;
  double weight;
};
using Taps = std::vector<Tap>;

enum class Weights {
  uniform,
  triangular,
  quadratic,
  gaussian,
  kaiser,
  hamming,
  bartlett,
  blackman,
  chebyshev
};

/// The weight at `distance` in a window of the scale h, which has samples up to h - 1.
double window_weight(Weights weights, double distance, double scale);

enum class Support {
  full,
  half,     // x >= 0
  quadrant  // every coordinate >= 0
};

/// The largest product of a window's scales. Its fit takes time and memory in proportion.
inline constexpr Index largest_window = 1 << 14;

struct Design {
  Weights weights = Weights::uniform;
  double norm = 0;  // of a radial window; 0 for the product of one window for each axis
  Triple scale{1, 1, 1};
  Support support = Support::full;
  double angle = 0;  // turns the window and the polynomial, in radians counter-clockwise
  Polynomial polynomial;
};

/// A smoothing kernel falls back to order 0 where the window is too small for the polynomial; a
/// derivative is refused.
Taps box_kernel(const Design& design);

/// A line of `length` samples from the centre, or with a width above 1 a sector.
struct Ray {
  Point heading;  // a unit vector
  Index length = 1;
  Index width = 1;
  bool both_ways = false;
};
/// The polynomial runs along the ray, in true distance.
Taps ray_kernel(const Ray& ray, Weights weights, Index order, Index derivative);

/// The deviation of the estimate from white noise of deviation 1.
double noise_gain(const Taps& taps);
/// The greatest offset along each axis, either way.
Triple reach_of(const Taps& taps);
/// The box "zyx" from -reach to reach.
Box centered_box(const Triple& reach);

}  // namespace sigloom::lpa
