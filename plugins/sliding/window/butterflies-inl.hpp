// Transforms of vectors, lane by lane. Included once for each instruction set.
//
// A transform gets its inputs from `give(k)` and hands each result to `take(k, vector)`.
// `backward` is the transpose of `forward`.
#if defined(SIGLOOM_SLIDING_BUTTERFLIES) == defined(HWY_TARGET_TOGGLE)
#ifdef SIGLOOM_SLIDING_BUTTERFLIES
#undef SIGLOOM_SLIDING_BUTTERFLIES
#else
#define SIGLOOM_SLIDING_BUTTERFLIES
#endif

#include <hwy/highway.h>

#include "sliding/window/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::sliding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class Real>
using Tag = hn::CappedTag<Real, 64 / sizeof(Real)>;

template <class Real>
HWY_INLINE auto all(double value) {
  return hn::Set(Tag<Real>(), static_cast<Real>(value));
}

inline constexpr double tan_1 = 0.19891236737965800691;  // tan(k pi / 16)
inline constexpr double tan_2 = 0.41421356237309504880;
inline constexpr double tan_3 = 0.66817863791929891999;
inline constexpr double cos_1_over_cos_3 = 1.17958042710327459226;

template <class Real>
struct Dct4 {
  static constexpr Index size() { return 4; }

  template <class Give, class Take>
  HWY_INLINE void forward(const Give& give, const Take& take) const {
    const auto x0 = give(0), x1 = give(1), x2 = give(2), x3 = give(3);
    const auto d0 = x0 - x3, d1 = x1 - x2, s0 = x0 + x3, s1 = x1 + x2;
    take(0, s0 + s1);
    take(1, hn::MulAdd(all<Real>(tan_2), d1, d0));
    take(2, s0 - s1);
    take(3, hn::MulSub(all<Real>(tan_2), d0, d1));
  }

  template <class Give, class Take>
  HWY_INLINE void backward(const Give& give, const Take& take) const {
    const auto y0 = give(0), y1 = give(1), y2 = give(2), y3 = give(3);
    const auto d0 = hn::MulAdd(all<Real>(tan_2), y3, y1), d1 = hn::MulSub(all<Real>(tan_2), y1, y3);
    const auto s0 = y0 + y2, s1 = y0 - y2;
    take(0, s0 + d0);
    take(1, s1 + d1);
    take(2, s1 - d1);
    take(3, s0 - d0);
  }
};

/// Loeffler's flow graph, with each rotation scaled so that it is two multiply-adds: 26 operations.
template <class Real>
struct Dct8 {
  static constexpr Index size() { return 8; }

  template <class Give, class Take>
  HWY_INLINE void forward(const Give& give, const Take& take) const {
    const auto x0 = give(0), x7 = give(7), x3 = give(3), x4 = give(4);
    const auto s0 = x0 + x7, d0 = x0 - x7, s3 = x3 + x4, d3 = x3 - x4;
    const auto x1 = give(1), x6 = give(6), x2 = give(2), x5 = give(5);
    const auto s1 = x1 + x6, d1 = x1 - x6, s2 = x2 + x5, d2 = x2 - x5;
    const auto e0 = s0 + s3, e1 = s1 + s2, o0 = s0 - s3, o1 = s1 - s2;
    take(0, e0 + e1);
    take(4, e0 - e1);
    take(2, hn::MulAdd(all<Real>(tan_2), o1, o0));
    take(6, hn::MulSub(all<Real>(tan_2), o0, o1));
    const auto ratio = all<Real>(cos_1_over_cos_3);
    const auto p = hn::NegMulAdd(all<Real>(tan_3), d3, d0),
               q = hn::MulAdd(all<Real>(tan_3), d0, d3);
    const auto r = hn::NegMulAdd(all<Real>(tan_1), d2, d1),
               s = hn::MulAdd(all<Real>(tan_1), d1, d2);
    take(3, hn::NegMulAdd(ratio, s, p));
    take(5, hn::NegMulAdd(ratio, r, q));
    const auto m = hn::MulAdd(ratio, s, p), n = hn::MulAdd(ratio, r, q);
    take(1, m + n);
    take(7, m - n);
  }

  template <class Give, class Take>
  HWY_INLINE void backward(const Give& give, const Take& take) const {
    const auto y1 = give(1), y7 = give(7), y3 = give(3), y5 = give(5);
    const auto m = y1 + y7, n = y1 - y7;
    const auto p = m + y3, q = n + y5, s = m - y3, r = n - y5;
    const auto d0 = hn::MulAdd(all<Real>(tan_3), q, p), d3 = hn::NegMulAdd(all<Real>(tan_3), p, q);
    const auto d1 = hn::MulAdd(all<Real>(tan_1), s, r), d2 = hn::NegMulAdd(all<Real>(tan_1), r, s);
    const auto y0 = give(0), y4 = give(4), y2 = give(2), y6 = give(6);
    const auto e0 = y0 + y4, e1 = y0 - y4;
    const auto o0 = hn::MulAdd(all<Real>(tan_2), y6, y2), o1 = hn::MulSub(all<Real>(tan_2), y2, y6);
    const auto s0 = e0 + o0, s3 = e0 - o0, s1 = e1 + o1, s2 = e1 - o1;
    const auto ratio = all<Real>(cos_1_over_cos_3);
    take(0, s0 + d0);
    take(7, s0 - d0);
    take(3, s3 + d3);
    take(4, s3 - d3);
    take(1, hn::MulAdd(ratio, d1, s1));
    take(6, hn::NegMulAdd(ratio, d1, s1));
    take(2, hn::MulAdd(ratio, d2, s2));
    take(5, hn::NegMulAdd(ratio, d2, s2));
  }
};

/// Any basis, as a product with its matrix.
template <class Real>
struct Product {
  const Basis<Real>& basis;
  Real* spare;  // room for `size` vectors

  Index size() const { return basis.size; }

  template <class Give, class Take>
  HWY_INLINE void forward(const Give& give, const Take& take) const {
    multiply(give, take, size(), 1);
  }
  template <class Give, class Take>
  HWY_INLINE void backward(const Give& give, const Take& take) const {
    multiply(give, take, 1, size());
  }

 private:
  template <class Give, class Take>
  HWY_INLINE void multiply(const Give& give, const Take& take, Index out_step,
                           Index in_step) const {
    const Tag<Real> tag;
    const auto lanes = static_cast<Index>(hn::Lanes(tag));
    const Index count = size();
    for (Index i = 0; i < count; ++i) hn::Store(give(i), tag, spare + i * lanes);
    // Four sums at a time, since each waits for its own last step.
    for (Index k = 0; k < count; k += 4) {
      const auto row = [&](Index offset) {
        return &basis.matrix[std::min(k + offset, count - 1) * out_step];
      };
      const Real *row0 = row(0), *row1 = row(1), *row2 = row(2), *row3 = row(3);
      auto sum0 = hn::Zero(tag), sum1 = sum0, sum2 = sum0, sum3 = sum0;
      for (Index i = 0; i < count; ++i) {
        const auto value = hn::Load(tag, spare + i * lanes);
        sum0 = hn::MulAdd(hn::Set(tag, row0[i * in_step]), value, sum0);
        sum1 = hn::MulAdd(hn::Set(tag, row1[i * in_step]), value, sum1);
        sum2 = hn::MulAdd(hn::Set(tag, row2[i * in_step]), value, sum2);
        sum3 = hn::MulAdd(hn::Set(tag, row3[i * in_step]), value, sum3);
      }
      take(k, sum0);
      if (k + 1 < count) take(k + 1, sum1);
      if (k + 2 < count) take(k + 2, sum2);
      if (k + 3 < count) take(k + 3, sum3);
    }
  }
};

/// Calls `body` with the quickest transform for `basis`.
template <class Real, class Body>
HWY_INLINE void with_transform(const Basis<Real>& basis, Real* spare, const Body& body) {
  if (!basis.fast) return body(Product<Real>{basis, spare});
  if (basis.size == 8) return body(Dct8<Real>());
  body(Dct4<Real>());
}

}  // namespace sigloom::sliding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
