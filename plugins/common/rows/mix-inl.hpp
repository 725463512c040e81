// The weighted sum of rows. Included once for each instruction set.
#if defined(SIGLOOM_ROWS_MIX) == defined(HWY_TARGET_TOGGLE)
#ifdef SIGLOOM_ROWS_MIX
#undef SIGLOOM_ROWS_MIX
#else
#define SIGLOOM_ROWS_MIX
#endif

#include <hwy/highway.h>

#include <span>

#include "common/rows/term.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::rows::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// out[i] = the sum of weight * row[i]. It reads and writes whole vectors, and so up to 63 bytes
/// beyond `length`. `out` may be one of the rows.
template <class Real>
void mix(std::span<const Term<Real>> terms, Index length, Real* out) {
  const hn::CappedTag<Real, 64 / sizeof(Real)> tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  Index i = 0;
  for (; i + 4 * lanes <= length; i += 4 * lanes) {
    auto sum0 = hn::Zero(tag), sum1 = sum0, sum2 = sum0, sum3 = sum0;
    for (const auto& [row, scalar] : terms) {
      const auto weight = hn::Set(tag, scalar);
      sum0 = hn::MulAdd(weight, hn::LoadU(tag, row + i), sum0);
      sum1 = hn::MulAdd(weight, hn::LoadU(tag, row + i + lanes), sum1);
      sum2 = hn::MulAdd(weight, hn::LoadU(tag, row + i + 2 * lanes), sum2);
      sum3 = hn::MulAdd(weight, hn::LoadU(tag, row + i + 3 * lanes), sum3);
    }
    hn::StoreU(sum0, tag, out + i);
    hn::StoreU(sum1, tag, out + i + lanes);
    hn::StoreU(sum2, tag, out + i + 2 * lanes);
    hn::StoreU(sum3, tag, out + i + 3 * lanes);
  }
  for (; i < length; i += lanes) {
    auto sum = hn::Zero(tag);
    for (const auto& [row, scalar] : terms)
      sum = hn::MulAdd(hn::Set(tag, scalar), hn::LoadU(tag, row + i), sum);
    hn::StoreU(sum, tag, out + i);
  }
}

}  // namespace sigloom::rows::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
