#include "radon/scan/logarithm.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radon/scan/logarithm.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// This needs highway.h first.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::radon::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class Real>
void take_logarithms(std::span<Real> values) {
  const hn::CappedTag<Real, 16> tag;
  const size_t lanes = hn::Lanes(tag);
  const auto take = [tag](Real* at) HWY_ATTR {
    hn::StoreU(hn::Sub(hn::Zero(tag), hn::Log(tag, hn::LoadU(tag, at))), tag, at);
  };
  for (; values.size() >= lanes; values = values.subspan(lanes)) take(values.data());
  Real rest[16];
  std::fill(std::ranges::copy(values, rest).out, rest + 16, Real{1});
  take(rest);
  std::copy_n(rest, values.size(), values.data());
}

void float_logarithms(std::span<float> values) { take_logarithms(values); }
void double_logarithms(std::span<double> values) { take_logarithms(values); }

}  // namespace sigloom::radon::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::radon {
namespace {
HWY_EXPORT(float_logarithms);
HWY_EXPORT(double_logarithms);
}  // namespace

void negative_logarithm(std::span<float> values) { HWY_DYNAMIC_DISPATCH(float_logarithms)(values); }
void negative_logarithm(std::span<double> values) {
  HWY_DYNAMIC_DISPATCH(double_logarithms)(values);
}

}  // namespace sigloom::radon
#endif
