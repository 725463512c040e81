// Weighted sums of rows; the vector code is in mix-inl.hpp.
#pragma once

#include <sigloom/sample_type.hpp>

namespace sigloom::rows {

/// Rows that vector code writes are padded to a multiple of this many samples.
inline constexpr Index widest_vector = 16;

template <class Real>
struct Term {
  const Real* row;
  Real weight;
};

}  // namespace sigloom::rows
