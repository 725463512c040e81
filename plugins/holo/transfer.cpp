#include "holo/transfer.hpp"

#include <array>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "holo/transfer.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::holo::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, transfer_group>;
using Vector = hn::Vec<Tag>;

/// The Taylor series of cos(a) for First = 0 and of sin(a) / a for First = 1, given a^2.
template <int First, int Terms>
HWY_INLINE Vector series(Vector square) {
  constexpr auto coefficients = [] {
    std::array<double, Terms> list{1};
    for (int i = 1; i < Terms; ++i)
      list[i] = -list[i - 1] / ((2 * i + First - 1) * (2 * i + First));
    return list;
  }();
  Vector sum = hn::Set(Tag(), coefficients[Terms - 1]);
#pragma GCC unroll 16
  for (int i = Terms - 2; i >= 0; --i)
    sum = hn::MulAdd(sum, square, hn::Set(Tag(), coefficients[i]));
  return sum;
}

/// exp(2 pi i turns), as the fourth power of a phasor within an eighth of a turn.
template <int Terms>
HWY_INLINE void phasor(Vector turns, Vector& real, Vector& imaginary) {
  const Vector angle =
      hn::Mul(hn::Sub(turns, hn::Round(turns)), hn::Set(Tag(), std::numbers::pi / 2));
  const Vector square = hn::Mul(angle, angle);
  const Vector sine = hn::Mul(angle, series<1, Terms>(square));
  const Vector twice_sine = hn::Add(sine, sine);
  const Vector half_real = hn::NegMulAdd(twice_sine, sine, hn::Set(Tag(), 1));
  const Vector half_imaginary = hn::Mul(twice_sine, series<0, Terms>(square));
  const Vector doubled = hn::Add(half_imaginary, half_imaginary);
  real = hn::NegMulAdd(doubled, half_imaginary, hn::Set(Tag(), 1));
  imaginary = hn::Mul(doubled, half_real);
}

template <class Real>
void transfer_line(const Transfer& transfer, Index count, const double* squares, double across,
                   Real* values) {
  const Tag tag;
  const double wavenumber = 1 / transfer.wavelength;
  const Vector axial = hn::Set(tag, wavenumber);
  const Vector limit = hn::Set(tag, transfer.paraxial ? blocked : wavenumber * wavenumber);
  const Vector piston =
      hn::Set(tag, std::fmod(transfer.distance, transfer.wavelength) / transfer.wavelength);
  const Vector distance = hn::Set(tag, transfer.distance);
  const Vector half_wavelength = hn::Set(tag, transfer.wavelength / 2);
  const bool paraxial = transfer.paraxial;
  for (Index i = 0; i < count; i += static_cast<Index>(hn::Lanes(tag))) {
    const Vector given = hn::Add(hn::LoadU(tag, squares + i), hn::Set(tag, across));
    const auto passes = hn::Lt(given, limit);
    const Vector square = hn::IfThenElseZero(passes, given);
    // k - sqrt(k^2 - f^2), written so that nothing cancels.
    const Vector deficit = paraxial
                               ? hn::Mul(square, half_wavelength)
                               : hn::Div(square, hn::Add(axial, hn::Sqrt(hn::Sub(limit, square))));
    Vector real;
    Vector imaginary;
    phasor<sizeof(Real) == 4 ? 5 : 9>(hn::NegMulAdd(distance, deficit, piston), real, imaginary);
    real = hn::IfThenElseZero(passes, real);
    imaginary = hn::IfThenElseZero(passes, imaginary);
    if constexpr (sizeof(Real) == 4) {
      const hn::Rebind<float, Tag> narrow;
      hn::StoreInterleaved2(hn::DemoteTo(narrow, real), hn::DemoteTo(narrow, imaginary), narrow,
                            values + 2 * i);
    } else {
      hn::StoreInterleaved2(real, imaginary, tag, values + 2 * i);
    }
  }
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
