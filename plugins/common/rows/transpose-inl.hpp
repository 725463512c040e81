// The transpose of four rows of four. Included once for each instruction set.
#if defined(SIGLOOM_ROWS_TRANSPOSE) == defined(HWY_TARGET_TOGGLE)
#ifdef SIGLOOM_ROWS_TRANSPOSE
#undef SIGLOOM_ROWS_TRANSPOSE
#else
#define SIGLOOM_ROWS_TRANSPOSE
#endif

#include <hwy/highway.h>

#include <sigloom/sample_type.hpp>

HWY_BEFORE_NAMESPACE();
namespace sigloom::rows::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// to[column * to_stride + row] = gain * from[row * from_stride + column].
template <class Real>
HWY_INLINE void transpose_square(const Real* from, Index from_stride, Real* to, Index to_stride,
                                 Real gain = 1) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (sizeof(Real) == 4) {
    const hn::Full128<Real> tag;
    const auto factor = hn::Set(tag, gain);
    const auto a = hn::Mul(factor, hn::LoadU(tag, from));
    const auto b = hn::Mul(factor, hn::LoadU(tag, from + from_stride));
    const auto c = hn::Mul(factor, hn::LoadU(tag, from + 2 * from_stride));
    const auto d = hn::Mul(factor, hn::LoadU(tag, from + 3 * from_stride));
    const auto low_even = hn::InterleaveLower(tag, a, c);
    const auto low_odd = hn::InterleaveLower(tag, b, d);
    const auto high_even = hn::InterleaveUpper(tag, a, c);
    const auto high_odd = hn::InterleaveUpper(tag, b, d);
    hn::StoreU(hn::InterleaveLower(tag, low_even, low_odd), tag, to);
    hn::StoreU(hn::InterleaveUpper(tag, low_even, low_odd), tag, to + to_stride);
    hn::StoreU(hn::InterleaveLower(tag, high_even, high_odd), tag, to + 2 * to_stride);
    hn::StoreU(hn::InterleaveUpper(tag, high_even, high_odd), tag, to + 3 * to_stride);
    return;
  }
#endif
  for (Index i = 0; i < 16; ++i) {
    to[i / 4 * to_stride + i % 4] = gain * from[i % 4 * from_stride + i / 4];
  }
}

}  // namespace sigloom::rows::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
