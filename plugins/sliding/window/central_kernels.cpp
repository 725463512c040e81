// Each lane has a column of windows. Every row is transformed across once, and the spectra down
// the column follow from one another, so a coefficient costs the same in a window of any size.
#include <cmath>

#include "sliding/window/central.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sliding/window/central_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sliding/window/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sigloom::sliding::HWY_NAMESPACE {

/// The spectra of one strip of windows, a row of windows at a time.
template <class Real>
class Column {
 public:
  using Vector = hn::Vec<Tag<Real>>;
  static constexpr Tag<Real> tag{};
  static constexpr auto lanes = static_cast<Index>(hn::MaxLanes(tag));

  explicit Column(const CentralBlock<Real>& block)
      : block_(block),
        height_(block.down->size),
        stride_(block.planes * std::ssize(block.across->kept) * lanes),
        rows_((block.last + height_) * stride_),
        state_(2 * stride_ * std::ssize(block.down->kept)),
        spectrum_(std::ssize(block.shrinkage->levels) * lanes) {
    std::fill_n(rows_.data, stride_, Real{0});
  }

  void start(const Real* samples) {
    samples_ = samples;
    if (block_.laplacian) return;
    transform_rows();
    if (block_.down->phasors.empty()) return;
    std::fill_n(state_.data, state_.count(), Real{0});
    for (Index entering = 0; entering < block_.first + height_ - 1; ++entering) slide(entering);
  }

  /// For each of the rows from `first` on, in turn.
  Real* spectrum(Index top) {
    if (block_.laplacian) {
      take_laplacians(samples_ + top * block_.pitch);
    } else if (block_.down->phasors.empty()) {
      for (Index column = 0; column < stride_; column += lanes) {
        product(*block_.down, row(top) + column, stride_,
                spectrum_.data + column * std::ssize(block_.down->kept));
      }
    } else {
      slide(top + height_ - 1);
    }
    return spectrum_.data;
  }

 private:
  /// The rows before the first are zero.
  Real* row(Index index) const { return rows_.data + std::max<Index>(index + 1, 0) * stride_; }

  static void product(const CentralBasis<Real>& basis, const Real* from, Index step, Real* to) {
    const Real* taps = basis.rows.data();
    const Index size = basis.size;
    for (Index k = std::ssize(basis.kept); k > 0; --k, taps += size, to += lanes) {
      Vector even = hn::Set(tag, taps[0]) * hn::LoadU(tag, from);
      Vector odd = hn::Zero(tag);
      for (Index i = 1; i < size; i += 2) {
        odd = hn::MulAdd(hn::Set(tag, taps[i]), hn::LoadU(tag, from + i * step), odd);
        even = hn::MulAdd(hn::Set(tag, taps[i + 1]), hn::LoadU(tag, from + (i + 1) * step), even);
      }
      hn::Store(even + odd, tag, to);
    }
  }

  void transform_rows() const {
    for (Index y = 0; y < block_.last + height_ - 1; ++y) {
      for (Index plane = 0; plane < block_.planes; ++plane) {
        product(*block_.across, samples_ + plane * block_.plane_pitch + y * block_.pitch, 1,
                row(y) + plane * std::ssize(block_.across->kept) * lanes);
      }
    }
  }

  /// The entering sample has the phase of the leaving one. So their difference is added there, and
  /// the coefficient and its quadrature are turned back by one sample.
  void slide(Index entering) const {
    const Real* const newest = row(entering);
    const Real* const oldest = row(entering - height_);
    const auto phasors = std::span(block_.down->phasors);
    Real* state = state_.data;
    Real* to = spectrum_.data;
    for (Index column = 0, stride = stride_; column < stride; column += lanes) {
      const Vector change = hn::Load(tag, newest + column) - hn::Load(tag, oldest + column);
      for (const auto& phasor : phasors) {
        const Vector u = hn::MulAdd(hn::Set(tag, phasor.value), change, hn::Load(tag, state));
        const Vector v =
            hn::MulAdd(hn::Set(tag, phasor.quadrature), change, hn::Load(tag, state + lanes));
        const Vector cosine = hn::Set(tag, phasor.cosine), sine = hn::Set(tag, phasor.sine);
        const Vector value = hn::MulAdd(v, sine, u * cosine);
        hn::Store(value, tag, state);
        hn::Store(hn::NegMulAdd(u, sine, v * cosine), tag, state + lanes);
        hn::Store(value, tag, to);
        state += 2 * lanes;
        to += lanes;
      }
    }
  }

  /// Each Laplacian is the sum of all nine samples less three times those of a line.
  void take_laplacians(const Real* corner) const {
    const auto at = [corner, pitch = block_.pitch](Index y, Index x)
                        HWY_ATTR { return hn::LoadU(tag, corner + y * pitch + x); };
    const Vector middle = at(1, 1);
    const Vector upright = at(0, 1) + at(2, 1), level = at(1, 0) + at(1, 2);
    const Vector falling = at(0, 0) + at(2, 2), rising = at(0, 2) + at(2, 0);
    const Vector sum = upright + level + falling + rising + middle;
    hn::Store(sum * all<Real>(1.0 / 3), tag, spectrum_.data);
    const auto put = [&](Index k, Vector ends) HWY_ATTR {
      const Vector laplacian = hn::NegMulAdd(all<Real>(3), ends + middle, sum);
      hn::Store(laplacian * all<Real>(1 / std::sqrt(18.0)), tag, spectrum_.data + k * lanes);
    };
    put(1, upright);
    put(2, level);
    put(3, falling);
    put(4, rising);
  }

  const CentralBlock<Real>& block_;
  Index height_;
  Index stride_;
  Array<Real> rows_;
  Array<Real> state_;
  Array<Real> spectrum_;
  const Real* samples_ = nullptr;
};

template <class Real>
void filter_columns(const CentralBlock<Real>& block) {
  const Tag<Real> tag;
  const Index lanes = Column<Real>::lanes;
  const Index count = std::ssize(block.shrinkage->levels);
  const Shrink<Real> shrink = shrink_kernel<Real>();
  const Array<Real> spare(2 * count * lanes);
  Column<Real> noisy(block);
  Column<Real> pilot(block);
  for (Index x = 0; x < block.width; x += lanes) {
    noisy.start(block.noisy + x);
    if (block.pilot != nullptr) pilot.start(block.pilot + x);
    for (Index row = block.first; row < block.last; ++row) {
      Real* const values = noisy.spectrum(row);
      const Real* const guides = block.pilot != nullptr ? pilot.spectrum(row) : nullptr;
      shrink(*block.shrinkage, {values, guides, spare.data}, block.passed + row * block.pitch + x);
      auto sum = hn::Zero(tag);
      for (Index k = 0; k < count; ++k)
        sum = sum + hn::Set(tag, block.centers[k]) * hn::Load(tag, values + k * lanes);
      hn::Store(sum, tag, block.out + row * block.pitch + x);
    }
  }
}

void float_block(const CentralBlock<float>& block) { filter_columns(block); }
void double_block(const CentralBlock<double>& block) { filter_columns(block); }

}  // namespace sigloom::sliding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::sliding {
namespace {
HWY_EXPORT(float_block);
HWY_EXPORT(double_block);
}  // namespace

template <>
void filter_block(const CentralBlock<float>& block) {
  HWY_DYNAMIC_DISPATCH(float_block)(block);
}
template <>
void filter_block(const CentralBlock<double>& block) {
  HWY_DYNAMIC_DISPATCH(double_block)(block);
}

}  // namespace sigloom::sliding
#endif
