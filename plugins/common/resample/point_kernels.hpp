// Vector code that evaluates a separable kernel at scattered points.
#pragma once

#include <array>
#include <sigloom/box.hpp>

#include "common/resample/farrow.hpp"

namespace sigloom::resample {

inline constexpr Index max_points = 128;

/// Positions in up to three dimensions, outermost first. Those after `count` must be finite.
struct Points {
  alignas(64) std::array<std::array<double, max_points>, 3> coordinates{};
  Index count = 0;
  /// Roughly how far the next points will lie from these. It only guides prefetching.
  std::array<double, 3> heading{};
};

/// One axis of the stored coefficients, which go on for `margin` beyond both ends.
struct PaddedAxis {
  Index length = 1;
  Index margin = 0;
  Index stride = 0;
  Border border = Border::mirror;
};

/// What the kernel reads. A row of coefficients has 8 more finite samples after its margin.
template <class Real>
struct PointSource {
  const Real* data = nullptr;
  int rank = 0;
  std::array<PaddedAxis, 3> axes;
  int taps = 0;
  int degree = 0;
  /// `max_taps` numbers for each power of the phase, highest first; zero beyond the taps.
  const Real* farrow = nullptr;
};

/// Writes `points.count` values, and may write more, up to `max_points`.
template <class Real>
using PointKernel = void (*)(const PointSource<Real>& source, const Points& points, Real* values);

/// For the best instruction set of this machine.
template <class Real>
PointKernel<Real> point_kernel(int rank, int taps, int degree);

}  // namespace sigloom::resample
