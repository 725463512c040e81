// The affine DFT (3.35), with positions l, s along y and k, r along x:
//
//   Y(s, r) = gain sum X(l, k) exp(2 pi i (l fy + k fx)),   (fy, fx) = rates (s, r).
//
// No chirp factors this kernel, so it is a non-uniform FFT: the spectrum is computed on a grid
// twice as fine and interpolated with exp(beta sqrt(1 - t^2)), whose blur is divided out first.
// The kernel is wide enough to leave only rounding error.
#pragma once

#include <array>

#include "common/chirp/scaled_dft.hpp"

namespace sigloom::fourier {

struct AffineDftShape {
  chirp::Grid input_y;
  chirp::Grid input_x;
  chirp::Grid output_y;
  chirp::Grid output_x;
  std::array<chirp::Phase, 4> rates{};  // cycles a sample, row by row
  double gain = 1;
};

template <class Real>
class AffineDft {
 public:
  using Complex = std::complex<Real>;

  AffineDft(const Host& host, const AffineDftShape& shape);

  static Index table_bytes(const AffineDftShape& shape);
  static Index working_bytes(const AffineDftShape& shape);

  /// The views have the axes y and x, in that order.
  void operator()(const Host& host, const View<const Complex>& input,
                  const View<Complex>& output) const;

 private:
  AffineDftShape shape_;
  chirp::ScaledDft<Real> rows_;
  chirp::ScaledDft<Real> columns_;
};

}  // namespace sigloom::fourier
