// Each vector lane has a window of its own, one column further right than the last. A strip of
// windows is done top to bottom in three sweeps:
//
// 1. Every row is transformed across, once for all the windows above one another that hold it.
// 2. Each window is transformed down, shrunk, transformed back, and added to a sum for each row.
// 3. Every row of sums is transformed back across, again once.
#include "sliding/window/kernels.hpp"

#include <algorithm>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sliding/window/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/rows/mix-inl.hpp"
#include "sliding/window/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::sliding::HWY_NAMESPACE {

template <class Real>
class Strips {
 public:
  explicit Strips(const Layer<Real>& layer)
      : layer_(layer), columns_(layer.planes * layer.across->size), stride_(columns_ * lanes) {
    Real* next = layer.scratch;
    const auto take = [&next](Index count) { return std::exchange(next, next + count); };
    noisy_ = take(layer.rows() * stride_);
    sums_ = take(layer.rows() * stride_);
    pilot_ = take(layer.pilot != nullptr ? layer.rows() * stride_ : 0);
    shrunk_ = take((layer.down->size * columns_ + layer.down->size) * lanes);
    finished_ = take(chunk * layer.across->size * lanes);
    spare_ = take(std::max(layer.down->size, layer.across->size) * lanes);
    gains_ = take(layer.down->size * lanes);
    signs_ = take(columns_ * lanes);
    levels_ = take(layer.down->size * columns_ * lanes);
    guides_ = take(3 * layer.down->size * columns_ * lanes);
    for (Index i = 0; i < layer.down->size * columns_; ++i) {
      std::fill_n(levels_ + i * lanes, lanes, layer.levels[i]);
    }
    std::fill_n(sums_, layer.rows() * stride_, Real{0});
    for (const Real norm : layer.down->norms) down_scales_.push_back(1 / (norm * norm));
    for (const Real norm : layer.across->norms) across_scales_.push_back(1 / (norm * norm));
    for (Index i = 0; layer.shrinkage != nullptr && i < columns_; ++i)
      column_scales_.push_back(1 / layer.across->norms[i % layer.across->size]);
    active_.resize(columns_ + 1);
  }

  void run() {
    for (Index x = 0; x < layer_.windows_across; x += lanes) {
      with_transform(*layer_.across, spare_, [&](const auto& across) HWY_ATTR {
        transform_rows(across, layer_.noisy + x, noisy_);
        if (layer_.pilot != nullptr) transform_rows(across, layer_.pilot + x, pilot_);
      });
      with_transform(*layer_.down, spare_, [&](const auto& down) HWY_ATTR {
        if (layer_.shrinkage != nullptr) return shape_windows(down, x);
        if (layer_.factors != nullptr) return filter_windows<true>(down, x);
        filter_windows<false>(down, x);
      });
      with_transform(*layer_.across, spare_,
                     [&](const auto& across) HWY_ATTR { restore_rows(across, x); });
    }
  }

 private:
  using Vector = hn::Vec<Tag<Real>>;
  static constexpr Tag<Real> tag{};
  static constexpr auto lanes = static_cast<Index>(hn::MaxLanes(tag));
  static constexpr Index chunk = 32;

  template <class Transform>
  HWY_NOINLINE void transform_rows(const Transform across, const Real* samples,
                                   Real* spectra) const {
    const Index* const HWY_RESTRICT taps = layer_.taps;
    const Index rows = layer_.rows();
    const Index pitch = layer_.pitch;
    const Index stride = stride_;
    for (Index plane = 0; plane < layer_.planes; ++plane) {
      const Real* from = samples + plane * layer_.plane_pitch;
      Real* to = spectra + plane * across.size() * lanes;
      for (Index row = 0; row < rows; ++row, from += pitch, to += stride) {
        across.forward([=](Index i) HWY_ATTR { return hn::LoadU(tag, from + taps[i]); },
                       [=](Index k, Vector value)
                           HWY_ATTR { hn::Store(value, tag, to + k * lanes); });
      }
    }
  }

  /// Returns how many coefficients each window keeps. Most columns keep none in any lane, so the
  /// others are listed for all further work; a list costs less than a branch that cannot be
  /// foreseen. A coefficient is kept where level - value² is negative.
  template <bool measured, class Transform>
  HWY_INLINE Vector reject(const Transform& down, const Real* from, Vector factor,
                           Index& active_count) {
    const auto margin_of = [factor](Vector value, const Real* limit) HWY_ATTR {
      return hn::NegMulAdd(value, value,
                           measured ? factor * hn::Load(tag, limit) : hn::Load(tag, limit));
    };
    const hn::RebindToSigned<Tag<Real>> integers;
    const Index stride = stride_;
    const Index columns = columns_;
    const Index height = down.size();
    const Index size = height * lanes;
    const Real* const HWY_RESTRICT levels = levels_;
    Real* const HWY_RESTRICT shrunk = shrunk_;
    Real* const HWY_RESTRICT signs = signs_;
    for (Index column = 0; column < columns; ++column, from += lanes) {
      Vector even = hn::Zero(tag);
      Vector odd = even;
      down.forward([=](Index i) HWY_ATTR { return hn::Load(tag, from + i * stride); },
                   [&](Index k, Vector value) HWY_ATTR {
                     const Index at = column * size + k * lanes;
                     hn::Store(value, tag, shrunk + at);
                     Vector& any = k % 2 == 0 ? even : odd;
                     any = hn::Or(any, margin_of(value, levels + at));
                   });
      hn::Store(hn::Or(even, odd), tag, signs + column * lanes);
    }
    Index* const HWY_RESTRICT active = active_.data();
    Index count = 0;
    for (Index column = 0; column < columns; ++column) {
      const auto bits = hn::BitCast(integers, hn::Load(tag, signs + column * lanes));
      active[count] = column;
      count += hn::AllFalse(integers, bits < hn::Zero(integers)) ? 0 : 1;
    }
    auto kept = hn::Zero(integers);
    Vector passed = hn::Zero(tag);
    for (Index i = 0; i < count; ++i) {
      auto here = hn::Zero(integers);
      // A vector store may alias anything, so the index would be loaded again after each.
      Real* const values = shrunk + active[i] * size;
      const Real* const limits = levels + active[i] * size;
      const Real* const shares = layer_.shares + active[i] * height;
      Vector share = hn::Zero(tag);
      HWY_UNROLL(8)
      for (Index k = 0; k < height; ++k) {
        const Vector value = hn::Load(tag, values + k * lanes);
        const Vector margin = margin_of(value, limits + k * lanes);
        const auto keep = hn::BroadcastSignBit(hn::BitCast(integers, margin));
        hn::Store(hn::And(hn::BitCast(tag, keep), value), tag, values + k * lanes);
        here = here + keep;
        if (measured) share = share + hn::And(hn::BitCast(tag, keep), hn::Set(tag, shares[k]));
      }
      kept = kept - here;
      passed = passed + share;
    }
    active_count = count;
    return hn::Max(measured ? passed : hn::ConvertTo(tag, kept), all<Real>(1));
  }

  /// Returns the sum of each window's squared gains.
  template <bool measured, class Transform>
  HWY_INLINE Vector attenuate(const Transform& down, const Real* from, const Real* pilot,
                              Vector factor) {
    const Real* shares = layer_.shares;
    const Index stride = stride_;
    const Real* levels = layer_.levels;
    Real* const HWY_RESTRICT gains = gains_;
    Real* to = shrunk_;
    Vector total = hn::Zero(tag);
    Vector least = all<Real>(1);  // the mean is never changed
    for (Index column = 0, columns = columns_; column < columns; ++column) {
      Vector here = hn::Zero(tag);
      down.forward([=](Index i) HWY_ATTR { return hn::Load(tag, pilot + i * stride); },
                   [&](Index k, Vector value) HWY_ATTR {
                     // In this form the gain is finite even where the square overflows.
                     const Vector noise =
                         measured ? factor * hn::Set(tag, levels[k]) : hn::Set(tag, levels[k]);
                     Vector gain = all<Real>(1) - noise / hn::MulAdd(value, value, noise);
                     if (k == 0) gain = hn::Max(gain, least);
                     here =
                         hn::MulAdd(measured ? gain * hn::Set(tag, shares[k]) : gain, gain, here);
                     hn::Store(gain, tag, gains + k * lanes);
                   });
      down.forward([=](Index i) HWY_ATTR { return hn::Load(tag, from + i * stride); },
                   [=](Index k, Vector value) HWY_ATTR {
                     hn::Store(value * hn::Load(tag, gains + k * lanes), tag, to + k * lanes);
                   });
      total = total + here;
      least = hn::Zero(tag);
      from += lanes;
      pilot += lanes;
      levels += down.size();
      shares += down.size();
      to += down.size() * lanes;
    }
    return total;
  }

  Vector factor_at(Index window, Index x) const {
    return layer_.factors != nullptr ? hn::Load(tag, layer_.factors + window * layer_.pitch + x)
                                     : all<Real>(1);
  }

  template <bool measured, class Transform>
  HWY_INLINE void filter_windows(const Transform& down, Index x) {
    if (layer_.rule == Rule::wiener) return filter_windows<Rule::wiener, measured>(down, x);
    filter_windows<Rule::rejective, measured>(down, x);
  }

  template <Rule rule, bool measured, class Transform>
  HWY_NOINLINE void filter_windows(const Transform down, Index x) {
    const Index stride = stride_;
    const Index* const HWY_RESTRICT active = active_.data();
    const Index height = down.size();
    const Real* const shrunk = shrunk_;
    Real* const HWY_RESTRICT scales = shrunk_ + down.size() * columns_ * lanes;
    for (Index window = 0; window < layer_.windows_down; ++window) {
      const Index top = window * layer_.step * stride;
      Index count = columns_;
      const Vector factor = factor_at(window, x);
      const Vector weight =
          all<Real>(1) / (rule == Rule::wiener
                              ? attenuate<measured>(down, noisy_ + top, pilot_ + top, factor)
                              : reject<measured>(down, noisy_ + top, factor, count));
      hn::Store(weight, tag, layer_.weights + window * layer_.pitch + x);
      HWY_UNROLL(8)
      for (Index k = 0; k < height; ++k) {
        hn::Store(weight * hn::Set(tag, down_scales_[k]), tag, scales + k * lanes);
      }
      Real* const sums = sums_ + top;
      for (Index i = 0; i < count; ++i) {
        const Index column = rule == Rule::wiener ? i : active[i];
        const Real* const from = shrunk + column * down.size() * lanes;
        Real* const to = sums + column * lanes;
        down.backward(
            [=](Index k) HWY_ATTR {
              return hn::Load(tag, from + k * lanes) * hn::Load(tag, scales + k * lanes);
            },
            [=](Index row, Vector value) HWY_ATTR {
              hn::Store(value + hn::Load(tag, to + row * stride), tag, to + row * stride);
            });
      }
    }
  }

  template <class Transform>
  HWY_NOINLINE void transform_window(const Transform down, const Real* from, Vector unit,
                                     Real* to) const {
    const Index stride = stride_;
    const Real* const norms = layer_.down->norms.data();
    const Real* const scales = down_scales_.data();
    for (Index column = 0; column < columns_; ++column, from += lanes, to += down.size() * lanes) {
      const Vector across = hn::Set(tag, column_scales_[column]) / unit;
      down.forward([=](Index i) HWY_ATTR { return hn::Load(tag, from + i * stride); },
                   [=](Index k, Vector value) HWY_ATTR {
                     hn::Store(value * across * hn::Set(tag, norms[k] * scales[k]), tag,
                               to + k * lanes);
                   });
    }
  }

  /// `filter_windows` for any rule, on orthonormal coefficients.
  template <class Transform>
  HWY_NOINLINE void shape_windows(const Transform down, Index x) {
    const Shrink<Real> shrink = shrink_kernel<Real>();
    const Index stride = stride_;
    const Index size = down.size() * lanes;
    Real* const HWY_RESTRICT scales = shrunk_ + size * columns_;
    for (Index window = 0; window < layer_.windows_down; ++window) {
      const Index top = window * layer_.step * stride;
      const Vector unit = hn::Sqrt(factor_at(window, x));
      transform_window(down, noisy_ + top, unit, shrunk_);
      if (layer_.pilot != nullptr) transform_window(down, pilot_ + top, unit, guides_);
      shrink(*layer_.shrinkage, {shrunk_, guides_, guides_ + size * columns_}, gains_);
      const Vector weight = all<Real>(1) / hn::Load(tag, gains_);
      hn::Store(weight, tag, layer_.weights + window * layer_.pitch + x);
      for (Index k = 0; k < down.size(); ++k)
        hn::Store(weight * unit / hn::Set(tag, layer_.down->norms[k]), tag, scales + k * lanes);
      for (Index column = 0; column < columns_; ++column) {
        const Real* const from = shrunk_ + column * size;
        Real* const to = sums_ + top + column * lanes;
        const Vector across = hn::Set(tag, 1 / column_scales_[column]);
        down.backward(
            [=](Index k) HWY_ATTR {
              return hn::Load(tag, from + k * lanes) * hn::Load(tag, scales + k * lanes);
            },
            [=](Index row, Vector value) HWY_ATTR {
              Real* const sum = to + row * stride;
              hn::Store(hn::MulAdd(value, across, hn::Load(tag, sum)), tag, sum);
            });
      }
    }
  }

  /// Neighbouring taps overlap in memory, and a load soon after such a store stalls. So a chunk of
  /// rows is transformed first, and then added tap by tap.
  template <class Transform>
  HWY_NOINLINE void restore_rows(const Transform across, Index x) {
    const Real* const HWY_RESTRICT scales = across_scales_.data();
    const Index pitch = layer_.pitch;
    const Index stride = stride_;
    Real* const finished = finished_;
    for (Index plane = 0; plane < layer_.planes; ++plane) {
      for (Index first = 0; first < layer_.rows(); first += chunk) {
        const Index count = std::min(chunk, layer_.rows() - first);
        Real* from = sums_ + first * stride + plane * across.size() * lanes;
        for (Index row = 0; row < count; ++row, from += stride) {
          across.backward(
              [=](Index k) HWY_ATTR {
                const Vector sum = hn::Load(tag, from + k * lanes);
                hn::Store(hn::Zero(tag), tag, from + k * lanes);
                return sum * hn::Set(tag, scales[k]);
              },
              [=](Index i, Vector value)
                  HWY_ATTR { hn::Store(value, tag, finished + (i * chunk + row) * lanes); });
        }
        for (Index i = 0; i < across.size(); ++i) {
          Real* to = layer_.sums + plane * layer_.plane_pitch + first * pitch + x + layer_.taps[i];
          HWY_UNROLL(4)
          for (Index row = 0; row < count; ++row, to += pitch) {
            hn::StoreU(hn::LoadU(tag, to) + hn::Load(tag, finished + (i * chunk + row) * lanes),
                       tag, to);
          }
        }
      }
    }
  }

  const Layer<Real>& layer_;
  Index columns_;  // of coefficients in one window: planes times its width
  Index stride_;
  Real* noisy_;
  Real* sums_;
  Real* pilot_;
  Real* shrunk_;
  Real* finished_;
  Real* spare_;
  Real* gains_;
  Real* signs_;
  Real* levels_;  // each in every lane
  Real* guides_;  // a window of the pilot, and room for two more
  std::vector<Real> column_scales_;
  std::vector<Real> down_scales_;
  std::vector<Real> across_scales_;
  std::vector<Index> active_;
};

template <class Real>
void divide_rows(const Real* dividend, const Real* divisor, Index length, Real* out) {
  const Tag<Real> tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  Index i = 0;
  for (; i + lanes <= length; i += lanes) {
    hn::StoreU(hn::LoadU(tag, dividend + i) / hn::LoadU(tag, divisor + i), tag, out + i);
  }
  for (; i < length; ++i) out[i] = dividend[i] / divisor[i];  // rounds as the vectors do
}

template <class Real>
void filter_strips(const Layer<Real>& layer) {
  Strips<Real>(layer).run();
}

template <class Real>
constexpr Kernels<Real> table{filter_strips<Real>, rows::HWY_NAMESPACE::mix<Real>,
                              divide_rows<Real>};

const Kernels<float>* float_kernels() { return &table<float>; }
const Kernels<double>* double_kernels() { return &table<double>; }

}  // namespace sigloom::sliding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::sliding {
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

}  // namespace sigloom::sliding
#endif
