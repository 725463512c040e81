// The discrete X-ray transform of a cube. With D the Dirichlet kernel of period m = 2 n + 1,
//
//   X(p, q, a, b) = sum I(u, v, w) D(2 p u / n + a - v) D(2 q u / n + b - w)
//
// in the first family; the others run along v and w. A fan is the n + 1 directions of one family
// and one p. It is a shear along v followed by a plane Radon transform, so it needs no other fan.
#pragma once

#include "radon/exact/pseudopolar.hpp"

namespace sigloom::radon {

inline Box fan_box(Index side) { return {"qab", {side + 1, 2 * side + 1, 2 * side + 1}}; }

/// Fans are numbered from 0 in the order of family and p.
template <class Real>
class Xray {
 public:
  using Complex = std::complex<Real>;

  Xray(const Host& host, Index side);

  void forward(const View<const Real>& cube, Index fan, const View<Real>& projections) const;
  /// The adjoint of `forward`, after the projections are filtered by `xray_weight`.
  Array<Real> adjoint(const View<const Real>& projections, Index fan, Weights weights) const;

 private:
  std::string family_axes(Index fan) const;
  void shear(const View<Complex>& spectra, Index fan, Index sign) const;
  void weigh(const View<Complex>& spectra, Weights weights) const;

  Host host_;
  Grid plane_;
  Slopes slopes_;
  HalfDft<Real> image_dft_;
  HalfDft<Real> projection_dft_;
  chirp::ScaledDft<Real> complex_dft_;
};

}  // namespace sigloom::radon
