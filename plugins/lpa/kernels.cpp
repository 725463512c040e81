#include "lpa/kernels.hpp"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lpa/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/rows/mix-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::lpa::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class Real>
struct Rows {
  using Tag = hn::CappedTag<Real, 64 / sizeof(Real)>;
  using Vector = hn::Vec<Tag>;
  static constexpr Tag tag{};
  static constexpr auto lanes = static_cast<Index>(hn::MaxLanes(tag));

  static Vector all(Real value) { return hn::Set(tag, value); }
  static Vector at(const Stack<Real>& stack, Index scale, Index x) {
    return hn::LoadU(tag, stack.rows + scale * stack.pitch + x);
  }

  /// The intersection only ever shrinks, so the scales that leave something of it are counted.
  static void ici(const Stack<Real>& given, const Real* margins, Real* scales) {
    const Stack<Real> stack = given;
    for (Index x = 0; x < stack.length; x += lanes) {
      Vector lower = at(stack, 0, x) - all(margins[0]);
      Vector upper = at(stack, 0, x) + all(margins[0]);
      Vector count = hn::Zero(tag);
      for (Index k = 1; k < stack.count; ++k) {
        lower = hn::Max(lower, at(stack, k, x) - all(margins[k]));
        upper = hn::Min(upper, at(stack, k, x) + all(margins[k]));
        count = count + hn::IfThenElseZero(lower <= upper, all(1));
      }
      hn::StoreU(count, tag, scales + x);
    }
  }

  static void lepski(const Stack<Real>& stack, const Real* margins, Real* scales) {
    for (Index x = 0; x < stack.length; x += lanes) {
      Vector lower = at(stack, 0, x) - all(margins[0]);
      Vector upper = at(stack, 0, x) + all(margins[0]);
      Vector best = hn::Zero(tag);
      for (Index k = 1; k < stack.count; ++k) {
        const Vector low = at(stack, k, x) - all(margins[k]),
                     high = at(stack, k, x) + all(margins[k]);
        best =
            hn::IfThenElse(hn::And(low <= upper, lower <= high), all(static_cast<Real>(k)), best);
        lower = hn::Max(lower, low);
        upper = hn::Min(upper, high);
      }
      hn::StoreU(best, tag, scales + x);
    }
  }

  static void oracle(const Stack<Real>& stack, const Real* margins, const Real* truth,
                     Real* scales) {
    for (Index x = 0; x < stack.length; x += lanes) {
      Vector least = all(std::numeric_limits<Real>::max());
      Vector best = hn::Zero(tag);
      for (Index k = 0; k < stack.count; ++k) {
        const Vector bias = at(stack, k, x) - hn::LoadU(tag, truth + x);
        const Vector error = hn::MulAdd(bias, bias, all(margins[k] * margins[k]));
        best = hn::IfThenElse(error < least, all(static_cast<Real>(k)), best);
        least = hn::Min(least, error);
      }
      hn::StoreU(best, tag, scales + x);
    }
  }

  /// The median is at least k where more than half of the weight is.
  static void median(const std::array<Term<Real>, 9>& given, Index count, Index length,
                     Real* scales) {
    const std::array<Term<Real>, 9> neighbors = given;
    Real half = 0;
    for (const Term<Real>& neighbor : neighbors) half += neighbor.weight / 2;
    for (Index x = 0; x < length; x += lanes) {
      Vector result = hn::Zero(tag);
      Vector level = hn::Zero(tag);
      for (Index k = 1; k < count; ++k, level = level + all(1)) {
        Vector sums[3];
        HWY_UNROLL(9)
        for (size_t i = 0; i < 9; ++i) {
          const Vector share = hn::IfThenElseZero(hn::LoadU(tag, neighbors[i].row + x) > level,
                                                  all(neighbors[i].weight));
          sums[i % 3] = i < 3 ? share : sums[i % 3] + share;
        }
        result = result + hn::IfThenElseZero(sums[0] + sums[1] + sums[2] > all(half), all(1));
      }
      hn::StoreU(result, tag, scales + x);
    }
  }

  static void pick(const Stack<Real>& given, const Real* scales, const Real* table, Real* values,
                   Real* entries) {
    const Stack<Real> stack = given;
    for (Index x = 0; x < stack.length; x += lanes) {
      const Vector scale = hn::LoadU(tag, scales + x);
      Vector value = at(stack, 0, x);
      Vector entry = all(table[0]);
      Vector level = hn::Zero(tag);
      for (Index k = 1; k < stack.count; ++k, level = level + all(1)) {
        value = hn::IfThenElse(scale > level, at(stack, k, x), value);
        entry = hn::IfThenElse(scale > level, all(table[k]), entry);
      }
      hn::StoreU(value, tag, values + x);
      hn::StoreU(entry, tag, entries + x);
    }
  }

  static void fuse(const Real* values, const Real* weights, Index length, Real* sums,
                   Real* totals) {
    for (Index x = 0; x < length; x += lanes) {
      const Vector weight = hn::LoadU(tag, weights + x);
      hn::StoreU(hn::MulAdd(hn::LoadU(tag, values + x), weight, hn::LoadU(tag, sums + x)), tag,
                 sums + x);
      hn::StoreU(hn::LoadU(tag, totals + x) + weight, tag, totals + x);
    }
  }

  static constexpr Kernels<Real> table{
      rows::HWY_NAMESPACE::mix<Real>, ici, lepski, oracle, median, pick, fuse};
};

const Kernels<float>* float_kernels() { return &Rows<float>::table; }
const Kernels<double>* double_kernels() { return &Rows<double>::table; }

}  // namespace sigloom::lpa::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::lpa {
namespace {
HWY_EXPORT(float_kernels);
HWY_EXPORT(double_kernels);
}  // namespace

template <>
const Kernels<float>& kernels() {
  return *HWY_DYNAMIC_DISPATCH(float_kernels)();
}
template <>
const Kernels<double>& kernels() {
  return *HWY_DYNAMIC_DISPATCH(double_kernels)();
}

}  // namespace sigloom::lpa
#endif
