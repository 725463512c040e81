#include "sinc/matrix_product.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sinc/matrix_product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::sinc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Does the whole vectors from `column` on, four rows at a time, and returns where it stopped.
template <class Tag, class Real>
HWY_INLINE Index multiply_columns(Tag tag, Index column, ProductShape shape, Rows<const Real> left,
                                  Rows<const Real> right, Rows<Real> product) {
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  for (; column + lanes <= shape.columns; column += lanes) {
    for (Index first = 0; first < shape.rows; first += 4) {
      const auto row = [&](Index i) { return std::min(first + i, shape.rows - 1); };
      hn::Vec<Tag> sums[4]{hn::Zero(tag), hn::Zero(tag), hn::Zero(tag), hn::Zero(tag)};
      for (Index k = 0; k < shape.inner; ++k) {
        const auto values = hn::LoadU(tag, right.data + k * right.stride + column);
#pragma GCC unroll 4
        for (Index i = 0; i < 4; ++i) {
          sums[i] = hn::MulAdd(hn::Set(tag, left.data[row(i) * left.stride + k]), values, sums[i]);
        }
      }
#pragma GCC unroll 4
      for (Index i = 0; i < 4; ++i)
        hn::StoreU(sums[i], tag, product.data + row(i) * product.stride + column);
    }
  }
  return column;
}

template <class Real>
void multiply(ProductShape shape, Rows<const Real> left, Rows<const Real> right,
              Rows<Real> product) {
  const Index done = multiply_columns(hn::ScalableTag<Real>(), 0, shape, left, right, product);
  multiply_columns(hn::CappedTag<Real, 1>(), done, shape, left, right, product);
}

void float_product(ProductShape shape, Rows<const float> left, Rows<const float> right,
                   Rows<float> product) {
  multiply(shape, left, right, product);
}
void double_product(ProductShape shape, Rows<const double> left, Rows<const double> right,
                    Rows<double> product) {
  multiply(shape, left, right, product);
}

}  // namespace sigloom::sinc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::sinc {
HWY_EXPORT(float_product);
HWY_EXPORT(double_product);

void matrix_product(ProductShape shape, Rows<const float> left, Rows<const float> right,
                    Rows<float> product) {
  HWY_DYNAMIC_DISPATCH(float_product)(shape, left, right, product);
}
void matrix_product(ProductShape shape, Rows<const double> left, Rows<const double> right,
                    Rows<double> product) {
  HWY_DYNAMIC_DISPATCH(double_product)(shape, left, right, product);
}
}  // namespace sigloom::sinc
#endif
