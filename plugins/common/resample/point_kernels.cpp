#include "common/resample/point_kernels.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/resample/point_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::resample::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Adding this to a small whole number leaves that number in the low bits of the double.
constexpr double integer_bias = 0x1p52;

bool all_inside(const double* positions, Index count, Index length) {
  const hn::ScalableTag<double> tag;
  const auto half = hn::Set(tag, static_cast<double>(length - 1) / 2);
  auto distance = hn::Zero(tag);
#pragma GCC unroll 4
  for (Index i = 0; i < count; i += hn::Lanes(tag)) {
    distance = hn::Max(distance, hn::Abs(hn::Sub(hn::Load(tag, positions + i), half)));
  }
  return hn::AllTrue(tag, hn::Le(distance, half));
}

/// Replaces each position by one in the stored range where the model has the same value.
void fold(const PaddedAxis& axis, int taps, const double* positions, Index count, double* folded) {
  const hn::ScalableTag<double> tag;
  const auto length = static_cast<double>(axis.length);
  const bool mirrors = axis.border == Border::mirror || axis.border == Border::symmetric;
  const double pivot = axis.border == Border::mirror ? 0 : -0.5;
  const double period = mirrors ? std::max(2 * (length - 1) - 4 * pivot, 1.0) : length;
  const double room = static_cast<double>(axis.margin) - taps / 2.0;
  const auto pivots = hn::Set(tag, pivot);
  const auto periods = hn::Set(tag, period);
  const auto frequency = hn::Set(tag, axis.border == Border::edge ? 0 : 1 / period);
  const auto nearest = hn::Set(tag, mirrors ? 0.5 : 0);
  const auto lowest = hn::Set(tag, -room);
  const auto highest = hn::Set(tag, length - 1 + room);
  for (Index i = 0; i < count; i += hn::Lanes(tag)) {
    auto position = hn::Sub(hn::Load(tag, positions + i), pivots);
    const auto cycles = hn::Floor(hn::MulAdd(position, frequency, nearest));
    position = hn::NegMulAdd(cycles, periods, position);
    position = hn::Add(mirrors ? hn::Abs(position) : position, pivots);
    hn::Store(hn::Min(hn::Max(position, lowest), highest), tag, folded + i);
  }
}

/// Adds where the taps of each position start to `offsets`, and gives its phase. Positions stay in
/// double: a float would be off by 1/2000 of a sample at index 8192.
template <class Real>
void locate(const PaddedAxis& axis, int taps, const double* positions, Index count, double* offsets,
            Real* phases) {
  alignas(64) double folded[max_points];
  if (!all_inside(positions, count, axis.length)) {
    fold(axis, taps, positions, count, folded);
    positions = folded;
  }
  const hn::ScalableTag<double> tag;
  const hn::Rebind<Real, decltype(tag)> narrow;
  const auto lead = hn::Set(tag, static_cast<double>(axis.margin) + 1 - taps / 2.0);
  const auto stride = hn::Set(tag, static_cast<double>(axis.stride));
  for (Index i = 0; i < count; i += hn::Lanes(tag)) {
    const auto position = hn::Add(hn::Load(tag, positions + i), lead);
    const auto first = hn::Floor(position);
    hn::Store(hn::MulAdd(first, stride, hn::Load(tag, offsets + i)), tag, offsets + i);
    const auto phase = hn::Sub(hn::Sub(position, first), hn::Set(tag, 0.5));
    if constexpr (sizeof(Real) == 4) {
      hn::Store(hn::DemoteTo(narrow, phase), narrow, phases + i);
    } else {
      hn::Store(phase, narrow, phases + i);
    }
  }
}

/// From the first tap of a point to what will be needed some calls later. A rotated path crosses
/// the rows in a way that the processor does not foresee.
template <class Real>
Index lookahead(const PointSource<Real>& source, const Points& points) {
  constexpr double calls = 12;
  Index offset = 0;
  for (int i = 0; i < source.rank; ++i) {
    const PaddedAxis& axis = source.axes[i];
    const double position = points.coordinates[i][points.count / 2];
    const bool beyond = position < 0 || position > static_cast<double>(axis.length);
    const double ahead = std::clamp(calls * points.heading[i], -64.0, 64.0);
    const bool mirrored = beyond && axis.border != Border::periodic;
    offset += (static_cast<Index>(mirrored ? -ahead : ahead) + source.taps / 2) * axis.stride;
  }
  return offset;
}

/// weights[tap * max_points + i] for the phase of each point i.
template <int Taps, class Real>
void weigh(const PointSource<Real>& source, const Real* phases, Index count, Real* weights) {
  const hn::ScalableTag<Real> tag;
  const int degree = Taps > 0 ? Taps - 1 : source.degree;
  const Real* const farrow = source.farrow;
  for (int tap = 0; tap < source.taps; ++tap) {
    // A copy can stay in registers, as no store may change it.
    Real terms[Taps > 0 ? Taps : max_taps]{};
#pragma GCC unroll 6
    for (int power = 0; power <= degree; ++power) terms[power] = farrow[power * max_taps + tap];
    for (Index i = 0; i < count; i += hn::Lanes(tag)) {
      const auto phase = hn::Load(tag, phases + i);
      auto sum = hn::Set(tag, terms[0]);
#pragma GCC unroll 5
      for (int power = 1; power <= degree; ++power) {
        sum = hn::MulAdd(sum, phase, hn::Set(tag, terms[power]));
      }
      hn::Store(sum, tag, weights + tap * max_points + i);
    }
  }
}

/// Stores four numbers that have the same sum as the lanes.
template <class Tag, class Real>
HWY_INLINE void store_four(hn::Vec<Tag> lanes, Tag tag, Real* four) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (hn::MaxLanes(Tag()) == 8) {
    const hn::Half<Tag> half;
    hn::Store(hn::Add(hn::LowerHalf(half, lanes), hn::UpperHalf(half, lanes)), half, four);
    return;
  }
#endif
  hn::Store(lanes, tag, four);
  for (size_t i = hn::MaxLanes(Tag()); i < 4; ++i) four[i] = 0;
}

template <class Real>
void add_fours(const Real* fours, Index count, Real* sums) {
  const hn::ScalableTag<Real> tag;
  for (Index i = 0; i < count; i += hn::Lanes(tag)) {
    hn::Vec<decltype(tag)> a, b, c, d;
    hn::LoadInterleaved4(tag, fours + 4 * i, a, b, c, d);
    hn::StoreU(hn::Add(hn::Add(a, b), hn::Add(c, d)), tag, sums + i);
  }
}

template <int Taps, class Tag, class Real>
HWY_INLINE hn::Vec<Tag> sum_rows(Tag tag, const Real* row, Index stride, const Real* weights,
                                 int taps) {
  auto sum = hn::Mul(hn::Set(tag, weights[0]), hn::LoadU(tag, row));
#pragma GCC unroll 5
  for (int tap = 1; tap < (Taps > 0 ? Taps : taps); ++tap) {
    sum = hn::MulAdd(hn::Set(tag, weights[tap * max_points]), hn::LoadU(tag, row + tap * stride),
                     sum);
  }
  return sum;
}

/// The taps of a row lie side by side in one vector, so nothing is gathered. With `Taps` above 0,
/// the degree is one less and the rank is `Rank`; otherwise all three are read from `source`.
template <class Real, int Taps, int Rank>
void evaluate(const PointSource<Real>& source, const Points& points, Real* values) {
  const hn::CappedTag<Real, Taps == 4 || Taps == 2 ? 4 : 8> tag;
  const int rank = Taps > 0 ? Rank : source.rank;
  const int taps = Taps > 0 ? Taps : source.taps;
  const int degree = Taps > 0 ? Taps - 1 : source.degree;
  const Index count = round_up(points.count, 16);

  alignas(64) double offsets[max_points];
  alignas(64) Real phases[max_points];
  alignas(64) Real weights[2][(Taps > 0 ? Taps : max_taps) * max_points];
  alignas(64) Real fours[4 * max_points];
  std::fill_n(offsets, count, integer_bias);
  if (rank == 1) std::fill_n(weights[0], count, Real{1});
  for (int axis = 0; axis < rank; ++axis) {
    locate(source.axes[axis], taps, points.coordinates[axis].data(), count, offsets, phases);
    if (axis < rank - 1) weigh<Taps>(source, phases, count, weights[rank - 2 - axis]);
  }

  const Real* HWY_RESTRICT const farrow = source.farrow;
  const Real* const data = source.data;
  const Index row_stride = source.axes[std::max(rank - 2, 0)].stride;
  const Index slice_stride = source.axes[0].stride;
  const int rows = rank == 1 ? 1 : taps;
  const Index ahead = lookahead(source, points);
  for (Index i = 0; i < count; ++i) {
    const Real* const corner =
        data + (std::bit_cast<Index>(offsets[i]) - std::bit_cast<Index>(integer_bias));
    __builtin_prefetch(corner + ahead);
    const auto phase = hn::Set(tag, phases[i]);
    auto total = hn::Zero(tag);
    for (int tap = 0; tap < taps; tap += hn::MaxLanes(tag)) {
      auto sum = sum_rows<Taps>(tag, corner + tap, row_stride, weights[0] + i, rows);
      if (rank == 3) {
        sum = hn::Mul(sum, hn::Set(tag, weights[1][i]));
        for (int slice = 1; slice < taps; ++slice) {
          const Real* const start = corner + slice * slice_stride + tap;
          sum = hn::MulAdd(sum_rows<Taps>(tag, start, row_stride, weights[0] + i, rows),
                           hn::Set(tag, weights[1][slice * max_points + i]), sum);
        }
      }
      auto weight = hn::Load(tag, farrow + tap);
#pragma GCC unroll 5
      for (int power = 1; power <= degree; ++power) {
        weight = hn::MulAdd(weight, phase, hn::Load(tag, farrow + power * max_taps + tap));
      }
      total = tap == 0 ? hn::Mul(sum, weight) : hn::MulAdd(sum, weight, total);
    }
    store_four(total, tag, fours + 4 * i);
  }
  add_fours(fours, count, values);
}

PointKernel<float> float_point_kernel(int rank, int taps, int degree) {
  if (HWY_TARGET != HWY_SCALAR && degree == taps - 1) {
    if (rank == 2 && taps == 2) return evaluate<float, 2, 2>;
    if (rank == 2 && taps == 4) return evaluate<float, 4, 2>;
    if (rank == 2 && taps == 6) return evaluate<float, 6, 2>;
    if (rank == 3 && taps == 4) return evaluate<float, 4, 3>;
    if (rank == 3 && taps == 6) return evaluate<float, 6, 3>;
  }
  return evaluate<float, 0, 0>;
}

PointKernel<double> double_point_kernel() { return evaluate<double, 0, 0>; }

}  // namespace sigloom::resample::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::resample {
HWY_EXPORT(float_point_kernel);
HWY_EXPORT(double_point_kernel);

template <>
PointKernel<float> point_kernel(int rank, int taps, int degree) {
  return HWY_DYNAMIC_DISPATCH(float_point_kernel)(rank, taps, degree);
}
template <>
PointKernel<double> point_kernel(int, int, int) {
  return HWY_DYNAMIC_DISPATCH(double_point_kernel)();
}
}  // namespace sigloom::resample
#endif
