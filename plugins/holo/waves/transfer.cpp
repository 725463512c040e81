#include "holo/waves/transfer.hpp"

#include <array>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "holo/waves/transfer.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::holo::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Stands for a frequency that does not pass, among phases within half a turn of 0.
constexpr double no_phase = 1;

/// The phases in turns, less their whole turns.
template <class Real>
void phases(const Transfer& transfer, Index count, const double* squares, double across,
            Real* turns) {
  const hn::CappedTag<double, transfer_group> tag;
  const double wavenumber = 1 / transfer.wavelength;
  const auto axial = hn::Set(tag, wavenumber);
  const auto limit = hn::Set(tag, transfer.paraxial ? blocked : wavenumber * wavenumber);
  const auto piston =
      hn::Set(tag, std::fmod(transfer.distance, transfer.wavelength) / transfer.wavelength);
  const auto distance = hn::Set(tag, transfer.distance);
  const auto half_wavelength = hn::Set(tag, transfer.wavelength / 2);
  const bool paraxial = transfer.paraxial;
  for (Index i = 0; i < count; i += static_cast<Index>(hn::Lanes(tag))) {
    const auto given = hn::Add(hn::LoadU(tag, squares + i), hn::Set(tag, across));
    const auto passes = hn::Lt(given, limit);
    const auto square = hn::IfThenElseZero(passes, given);
    // k - sqrt(k^2 - f^2), written so that nothing cancels.
    const auto deficit = paraxial
                             ? hn::Mul(square, half_wavelength)
                             : hn::Div(square, hn::Add(axial, hn::Sqrt(hn::Sub(limit, square))));
    const auto phase = hn::NegMulAdd(distance, deficit, piston);
    const auto reduced =
        hn::IfThenElse(passes, hn::Sub(phase, hn::Round(phase)), hn::Set(tag, no_phase));
    if constexpr (std::is_same_v<Real, float>) {
      const hn::Rebind<float, decltype(tag)> narrow;
      hn::StoreU(hn::DemoteTo(narrow, reduced), narrow, turns + i);
    } else {
      hn::StoreU(reduced, tag, turns + i);
    }
  }
}

/// The Taylor series of cos(a) for First = 0 and of sin(a) / a for First = 1, given a^2 < 2.5.
template <int First, class Tag>
HWY_INLINE hn::Vec<Tag> series(Tag tag, hn::Vec<Tag> square) {
  using Real = hn::TFromD<Tag>;
  constexpr int terms = std::is_same_v<Real, float> ? 7 : 11;
  constexpr auto coefficients = [] {
    std::array<Real, terms> list{1};
    for (int i = 1; i < terms; ++i) {
      list[i] = -list[i - 1] / static_cast<Real>((2 * i + First - 1) * (2 * i + First));
    }
    return list;
  }();
  auto sum = hn::Set(tag, coefficients[terms - 1]);
#pragma GCC unroll 16
  for (int i = terms - 2; i >= 0; --i) sum = hn::MulAdd(sum, square, hn::Set(tag, coefficients[i]));
  return sum;
}

/// exp(2 pi i turns), from the sine and cosine of half the angle. `turns` may be the second half of
/// `values`.
template <class Real>
void phasors(Index count, const Real* turns, Real* values) {
  const hn::CappedTag<Real, transfer_group> tag;
  for (Index i = 0; i < count; i += static_cast<Index>(hn::Lanes(tag))) {
    const auto phase = hn::LoadU(tag, turns + i);
    const auto passes = hn::Lt(phase, hn::Set(tag, Real{no_phase}));
    const auto angle = hn::Mul(phase, hn::Set(tag, std::numbers::pi_v<Real>));
    const auto square = hn::Mul(angle, angle);
    const auto sine = hn::Mul(angle, series<1>(tag, square));
    const auto cosine = series<0>(tag, square);
    const auto real = hn::MulSub(cosine, cosine, hn::Mul(sine, sine));
    const auto imaginary = hn::Mul(hn::Add(sine, sine), cosine);
    hn::StoreInterleaved2(hn::IfThenElseZero(passes, real), hn::IfThenElseZero(passes, imaginary),
                          tag, values + 2 * i);
  }
}

template <class Real>
void transfer_line(const Transfer& transfer, Index count, const double* squares, double across,
                   Real* values) {
  phases(transfer, count, squares, across, values + count);
  phasors(count, values + count, values);
}

void float_line(const Transfer& transfer, Index count, const double* squares, double across,
                float* values) {
  transfer_line(transfer, count, squares, across, values);
}
void double_line(const Transfer& transfer, Index count, const double* squares, double across,
                 double* values) {
  transfer_line(transfer, count, squares, across, values);
}

}  // namespace sigloom::holo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::holo {
namespace {
HWY_EXPORT(float_line);
HWY_EXPORT(double_line);
}  // namespace

void Transfer::line(Index count, const double* squares, double across,
                    std::complex<float>* values) const {
  HWY_DYNAMIC_DISPATCH(float_line)(*this, count, squares, across, reinterpret_cast<float*>(values));
}

void Transfer::line(Index count, const double* squares, double across,
                    std::complex<double>* values) const {
  HWY_DYNAMIC_DISPATCH(double_line)(*this, count, squares, across,
                                    reinterpret_cast<double*>(values));
}

}  // namespace sigloom::holo
#endif
