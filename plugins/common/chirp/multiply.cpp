#include "common/chirp/multiply.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/chirp/multiply.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::chirp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR
template <bool Reversed, class Real>
void products(Index count, const Real* a, const Real* b, Real sign, Real* product) {
  for (Index i = 0; i < 2 * count; i += 2) {
    const Real* const right = b + (Reversed ? 2 * count - 2 - i : i);
    const Real real = a[i] * right[0] - sign * a[i + 1] * right[1];
    product[i + 1] = a[i + 1] * right[0] + sign * a[i] * right[1];
    product[i] = real;
  }
}
#else
/// Does the whole vectors of [first, last), counted in reals, and returns where it stopped.
template <bool Reversed, class Tag, class Real>
Index vector_products(Tag tag, Index first, Index last, const Real* a, const Real* b, Real sign,
                      Real* product) {
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  const auto signs = hn::OddEven(hn::Set(tag, sign), hn::Set(tag, -sign));
#pragma GCC unroll 4
  for (; first + lanes <= last; first += lanes) {
    const auto left = hn::LoadU(tag, a + first);
    const auto right =
        Reversed ? hn::Reverse2(tag, hn::Reverse(tag, hn::LoadU(tag, b + last - first - lanes)))
                 : hn::LoadU(tag, b + first);
    const auto crossed = hn::Mul(hn::Reverse2(tag, left), hn::Mul(hn::DupOdd(right), signs));
    hn::StoreU(hn::MulAdd(left, hn::DupEven(right), crossed), tag, product + first);
  }
  return first;
}

template <bool Reversed, class Real>
void products(Index count, const Real* a, const Real* b, Real sign, Real* product) {
  const Index done =
      vector_products<Reversed>(hn::ScalableTag<Real>(), 0, 2 * count, a, b, sign, product);
  vector_products<Reversed>(hn::CappedTag<Real, 2>(), done, 2 * count, a, b, sign, product);
}
#endif

void float_products(Index count, const float* a, const float* b, float sign, bool reversed,
                    float* product) {
  (reversed ? products<true, float> : products<false, float>)(count, a, b, sign, product);
}
void double_products(Index count, const double* a, const double* b, double sign, bool reversed,
                     double* product) {
  (reversed ? products<true, double> : products<false, double>)(count, a, b, sign, product);
}

}  // namespace sigloom::chirp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::chirp {
namespace {
HWY_EXPORT(float_products);
HWY_EXPORT(double_products);

/// `sign` multiplies the imaginary parts of `b`.
template <class Real>
void dispatch(Index count, const std::complex<Real>* a, const std::complex<Real>* b, Real sign,
              bool reversed, std::complex<Real>* product) {
  const auto* const left = reinterpret_cast<const Real*>(a);
  const auto* const right = reinterpret_cast<const Real*>(b);
  auto* const result = reinterpret_cast<Real*>(product);
  if constexpr (std::is_same_v<Real, float>) {
    HWY_DYNAMIC_DISPATCH(float_products)(count, left, right, sign, reversed, result);
  } else {
    HWY_DYNAMIC_DISPATCH(double_products)(count, left, right, sign, reversed, result);
  }
}
}  // namespace

template <class Real>
void multiply(Index count, const std::complex<Real>* a, const std::complex<Real>* b,
              std::complex<Real>* product) {
  dispatch(count, a, b, Real{1}, false, product);
}

template <class Real>
void multiply_conjugate(Index count, const std::complex<Real>* a, const std::complex<Real>* b,
                        std::complex<Real>* product) {
  dispatch(count, a, b, Real{-1}, false, product);
}

template <class Real>
void multiply_reversed(Index count, const std::complex<Real>* a, const std::complex<Real>* b,
                       std::complex<Real>* product) {
  dispatch(count, a, b, Real{1}, true, product);
}

using Single = std::complex<float>;
using Double = std::complex<double>;
template void multiply(Index, const Single*, const Single*, Single*);
template void multiply(Index, const Double*, const Double*, Double*);
template void multiply_conjugate(Index, const Single*, const Single*, Single*);
template void multiply_conjugate(Index, const Double*, const Double*, Double*);
template void multiply_reversed(Index, const Single*, const Single*, Single*);
template void multiply_reversed(Index, const Double*, const Double*, Double*);

}  // namespace sigloom::chirp
#endif
