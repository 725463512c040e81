#include "common/noise/block_power.hpp"

#include "common/noise/estimate.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/noise/block_power.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::noise::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <bool squared>
HWY_INLINE void multiply_patches(const float* left, const float* right, float* product) {
  const hn::CappedTag<float, spectrum_side> tag;
  constexpr Index together = 8;
  for (Index x = 0; x < spectrum_side; x += static_cast<Index>(hn::Lanes(tag))) {
    for (Index top = 0; top < spectrum_side; top += together) {
      hn::Vec<decltype(tag)> sums[together];
      HWY_UNROLL(8)
      for (auto& sum : sums) sum = hn::Zero(tag);
      for (Index i = 0; i < spectrum_side; ++i) {
        const auto row = hn::Load(tag, right + i * spectrum_side + x);
        HWY_UNROLL(8)
        for (Index y = 0; y < together; ++y)
          sums[y] = hn::MulAdd(hn::Set(tag, left[(top + y) * spectrum_side + i]), row, sums[y]);
      }
      HWY_UNROLL(8)
      for (Index y = 0; y < together; ++y)
        hn::Store(squared ? sums[y] * sums[y] : sums[y], tag,
                  product + (top + y) * spectrum_side + x);
    }
  }
}

void transform_and_square(const std::array<Patch, 2>& dct, Patch& patch) {
  Patch half;
  multiply_patches<false>(dct[0].data(), patch.data(), half.data());
  multiply_patches<true>(half.data(), dct[1].data(), patch.data());
}

}  // namespace sigloom::noise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::noise {
namespace {
HWY_EXPORT(transform_and_square);
}  // namespace

void square_spectrum(Patch& patch) {
  static const std::array<Patch, 2> dct = [] {
    const std::vector<double> matrix = dct_matrix(spectrum_side);
    std::array<Patch, 2> both{};  // the matrix and its transpose
    for (Index i = 0; i < spectrum_area; ++i) {
      both[0][i] = both[1][i % spectrum_side * spectrum_side + i / spectrum_side] =
          static_cast<float>(matrix[i]);
    }
    return both;
  }();
  HWY_DYNAMIC_DISPATCH(transform_and_square)(dct, patch);
}

}  // namespace sigloom::noise
#endif
