// Vector code for bundles. A bundle's buffer has one row for each position along its lines, and
// one lane of that row for each line, so a recursion along the lines runs on all at once.
#pragma once

#include <span>

#include "common/resample/recursion.hpp"

namespace sigloom::resample {

inline constexpr Index bundle_row_bytes = 128;
template <class Real>
inline constexpr Index bundle_lanes = bundle_row_bytes / static_cast<Index>(sizeof(Real));

/// Row k of the result is the sum of weights[k * taps + j] times row first[k] + j.
template <class Real>
struct Band {
  Index taps = 0;
  std::vector<Index> first;
  std::vector<Real> weights;
};

template <class Real>
struct BundleKernels {
  /// to[column * to_stride + row] = from[row * from_stride + column].
  void (*transpose)(const Real* from, Index from_stride, Real* to, Index to_stride, Index rows,
                    Index columns);
  /// Forwards, then backwards, each starting as if the line had been constant before.
  void (*recurse)(std::span<const Section> sections, Real* rows, Index count);
  /// The result's rows lie `stride` apart.
  void (*combine)(const Band<Real>& band, const Real* rows, Real* result, Index stride);
  /// In place: row k becomes the sum of row j of `weights` times row k + j.
  void (*convolve)(const Real* weights, Index taps, Real* rows, Index count);
};

/// For the best instruction set of this machine.
template <class Real>
BundleKernels<Real> bundle_kernels();

}  // namespace sigloom::resample
