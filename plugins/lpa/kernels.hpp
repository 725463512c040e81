// The vector code, a row at a time. It reads and writes whole vectors, and so up to 63 bytes beyond
// a row's length.
#pragma once

#include <array>
#include <span>

#include "common/rows/term.hpp"

namespace sigloom::lpa {

using rows::Term;

/// One row of estimates for each scale, from the smallest up.
template <class Real>
struct Stack {
  const Real* rows;
  Index pitch;
  Index count;
  Index length;
};

/// A scale is given by its index, as a number of the samples' type. `margins` has half the width
/// of each scale's confidence interval.
template <class Real>
struct Kernels {
  /// out[i] = the sum of weight * row[i]. `out` may be one of the rows.
  void (*mix)(std::span<const Term<Real>> terms, Index length, Real* out);
  /// The largest scale whose interval has a point in common with those of all smaller ones.
  void (*ici)(const Stack<Real>& stack, const Real* margins, Real* scales);
  /// The largest scale whose interval meets each of the smaller ones.
  void (*lepski)(const Stack<Real>& stack, const Real* margins, Real* scales);
  /// The scale of the least (estimate - truth)² + margin², for estimates from the clean data.
  void (*oracle)(const Stack<Real>& stack, const Real* margins, const Real* truth, Real* scales);
  /// The weighted median of nine rows of scales below `count`.
  void (*median)(const std::array<Term<Real>, 9>& neighbors, Index count, Index length,
                 Real* scales);
  /// The estimate at each sample's scale, and that scale's entry in `table`.
  void (*pick)(const Stack<Real>& stack, const Real* scales, const Real* table, Real* values,
               Real* entries);
  /// sums += values * weights, and totals += weights.
  void (*fuse)(const Real* values, const Real* weights, Index length, Real* sums, Real* totals);
};

/// For the best instruction set that the machine has.
template <class Real>
const Kernels<Real>& kernels();

}  // namespace sigloom::lpa
