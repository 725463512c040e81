#include "common/resample/bundle_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/resample/bundle_kernels.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/rows/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::resample::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using rows::HWY_NAMESPACE::transpose_square;

/// How many vectors are in flight at once, to hide the latency of their sums.
template <class Real>
constexpr Index width = hn::MaxLanes(hn::ScalableTag<Real>());
template <class Real>
constexpr Index group = std::min<Index>(4, bundle_lanes<Real> / width<Real>);

template <class Real>
void transpose(const Real* from, Index from_stride, Real* to, Index to_stride, Index rows,
               Index columns) {
  // The inner loop runs along the lines, whose far-apart rows would evict each other otherwise.
  constexpr Index run = 128;
  const bool gathering = columns > rows;
  const Index along = (gathering ? columns : rows) / 4 * 4;
  const Index across = (gathering ? rows : columns) / 4 * 4;
  const Index from_step = gathering ? 1 : from_stride;
  const Index to_step = gathering ? to_stride : 1;
  for (Index start = 0; start < along; start += run) {
    for (Index line = 0; line < across; line += 4) {
      const Real* const source = from + line * (gathering ? from_stride : 1);
      Real* const target = to + line * (gathering ? 1 : to_stride);
      for (Index k = start; k < std::min(along, start + run); k += 4) {
        transpose_square(source + k * from_step, from_stride, target + k * to_step, to_stride);
      }
    }
  }
  for (Index row = 0; row < rows; ++row) {
    for (Index column = row < rows / 4 * 4 ? columns / 4 * 4 : 0; column < columns; ++column) {
      to[column * to_stride + row] = from[row * from_stride + column];
    }
  }
}

/// `chained` sections in one trip over the rows, each fed by the last. Their sums do not wait for
/// one another, so fewer vectors need be in flight.
template <Index chained, class Real>
void sweep(const Section* sections, Real* rows, Index step, Index count) {
  const hn::ScalableTag<Real> tag;
  using Vector = hn::Vec<decltype(tag)>;
  constexpr Index abreast = std::min(group<Real>, 4 / chained);
  Vector first[chained];
  Vector second[chained];
  Vector gain[chained];
#pragma GCC unroll 2
  for (Index s = 0; s < chained; ++s) {
    first[s] = hn::Set(tag, static_cast<Real>(sections[s].first));
    second[s] = hn::Set(tag, static_cast<Real>(sections[s].second));
    gain[s] = hn::Sub(hn::Sub(hn::Set(tag, 1), first[s]), second[s]);
  }
  for (Real* row = rows; row < rows + bundle_lanes<Real>; row += abreast * width<Real>) {
    Vector last[chained * abreast];
    Vector older[chained * abreast];
#pragma GCC unroll 4
    for (Index i = 0; i < chained * abreast; ++i)
      older[i] = last[i] = hn::Load(tag, row + i / chained * width<Real>);
    for (Index k = 0; k < count; ++k) {
#pragma GCC unroll 4
      for (Index i = 0; i < abreast; ++i) {
        Real* const place = row + k * step + i * width<Real>;
        Vector value = hn::Load(tag, place);
#pragma GCC unroll 2
        for (Index s = 0; s < chained; ++s) {
          const Index own = i * chained + s;
          const Vector partial = hn::MulAdd(second[s], older[own], hn::Mul(gain[s], value));
          older[own] = last[own];
          value = last[own] = hn::MulAdd(first[s], last[own], partial);
        }
        hn::Store(value, tag, place);
      }
    }
  }
}

template <class Real>
void recurse(std::span<const Section> sections, Real* rows, Index count) {
  constexpr Index lanes = bundle_lanes<Real>;
  for (size_t i = 0; i < sections.size(); i += 2) {
    const auto run = i + 1 < sections.size() ? sweep<2, Real> : sweep<1, Real>;
    run(&sections[i], rows, lanes, count);
    run(&sections[i], rows + (count - 1) * lanes, -lanes, count);
  }
}

template <bool WeightPerLane, class Real>
HWY_INLINE void weighted_row(const Real* weights, Index taps, const Real* rows, Real* result) {
  const hn::ScalableTag<Real> tag;
  constexpr Index lanes = bundle_lanes<Real>;
  for (Index lane = 0; lane < lanes; lane += group<Real> * width<Real>) {
    hn::Vec<decltype(tag)> sums[group<Real>];
#pragma GCC unroll 4
    for (auto& sum : sums) sum = hn::Zero(tag);
    for (Index tap = 0; tap < taps; ++tap) {
#pragma GCC unroll 4
      for (Index i = 0; i < group<Real>; ++i) {
        const Index at = tap * lanes + lane + i * width<Real>;
        const auto weight =
            WeightPerLane ? hn::Load(tag, weights + at) : hn::Set(tag, weights[tap]);
        sums[i] = hn::MulAdd(weight, hn::Load(tag, rows + at), sums[i]);
      }
    }
#pragma GCC unroll 4
    for (Index i = 0; i < group<Real>; ++i)
      hn::StoreU(sums[i], tag, result + lane + i * width<Real>);
  }
}

template <class Real>
void combine(const Band<Real>& band, const Real* rows, Real* result, Index stride) {
  constexpr Index ahead = 8;
  const Index taps = band.taps;
  const Real* weights = band.weights.data();
  for (const Index first : band.first) {
    hwy::Prefetch(result + ahead * stride);
    hwy::Prefetch(result + ahead * stride + bundle_lanes<Real> - 1);
    weighted_row<false>(weights, taps, rows + first * bundle_lanes<Real>, result);
    weights += taps;
    result += stride;
  }
}

template <class Real>
void convolve(const Real* weights, Index taps, Real* rows, Index count) {
  for (Index k = 0; k < count; ++k, rows += bundle_lanes<Real>) {
    weighted_row<true>(weights, taps, rows, rows);
  }
}

BundleKernels<float> float_bundle_kernels() { return {transpose, recurse, combine, convolve}; }
BundleKernels<double> double_bundle_kernels() { return {transpose, recurse, combine, convolve}; }

}  // namespace sigloom::resample::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::resample {
HWY_EXPORT(float_bundle_kernels);
HWY_EXPORT(double_bundle_kernels);

template <>
BundleKernels<float> bundle_kernels() {
  return HWY_DYNAMIC_DISPATCH(float_bundle_kernels)();
}
template <>
BundleKernels<double> bundle_kernels() {
  return HWY_DYNAMIC_DISPATCH(double_bundle_kernels)();
}
}  // namespace sigloom::resample
#endif
