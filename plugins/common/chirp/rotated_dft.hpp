// The rotated and scaled DFT of a plane, (3.40) and (8.45). With k, r along x and l, s along y:
//
//   Y(s, r) = gain sum X(l, k) exp(2 pi i rate [(k r + l s) cos(angle) + (l r - k s) sin(angle)]).
//
// So Y is the spectrum of X at the frequency (r cos - s sin, r sin + s cos) times the rate. Both
// axes share that rate: to resample a picture through its DFT, pad it to a square first.
#pragma once

#include "common/chirp/phase.hpp"
#include "common/chirp/planar_convolution.hpp"

namespace sigloom::chirp {

/// A factor as a function of the position on a plane's grids. An empty one is 1.
using PlaneWeight = std::function<std::complex<double>(Phase y, Phase x)>;

struct RotatedDftShape {
  Grid input_y;
  Grid input_x;
  Grid output_y;
  Grid output_x;
  Phase rate = 0;
  Phase angle = 0;  // radians
  std::complex<double> gain = 1;
  PlaneWeight input_weight = {};
  PlaneWeight output_weight = {};
};

/// Holds the chirps and the filter's spectrum: make it once, and call it from any thread.
template <class Real>
class RotatedDft {
 public:
  using Complex = std::complex<Real>;

  RotatedDft() = default;
  RotatedDft(const Host& host, const RotatedDftShape& shape);

  /// The size of the tables, and of what one call allocates.
  static Index table_bytes(const RotatedDftShape& shape);
  static Index working_bytes(const RotatedDftShape& shape);

  /// The views have the axes y and x, in that order. They may be the same samples.
  void operator()(const Host& host, const View<const Complex>& input,
                  const View<Complex>& output) const;

 private:
  Array<Complex> before_;
  PlanarConvolution<Real> convolution_;
  Array<Complex> after_;
};

}  // namespace sigloom::chirp
