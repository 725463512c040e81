// The pseudopolar Fourier transform and the discrete Radon transform of real squares and cubes.
//
// With F(f) = sum I(u) e(-f.u / m), a sector holds F at k along its main axis and at -2 l k / n
// along each of the others. The main axes are v, u in two dimensions and u, v, w in three.
#pragma once

#include "radon/exact/half_dft.hpp"
#include "radon/exact/slopes.hpp"

namespace sigloom::radon {

/// The weights of a least-squares fit: the area that each sample stands for, or 1.
enum class Weights { density, uniform };

/// The weight at the frequency k, before the slopes -1 and 1 are halved for `density`.
double radial_weight(const Grid& grid, Weights weights, Index k);

/// The cube's axes, with the main axis of `sector` first.
std::string sector_axes(const Grid& grid, Index sector);

/// Views have the axes of `Grid::cube`, `Grid::half_spectrum` and `Grid::sectors`.
template <class Real>
class Pseudopolar {
 public:
  using Complex = std::complex<Real>;

  Pseudopolar(const Host& host, const Grid& grid);

  const Grid& grid() const { return grid_; }

  void forward(const View<const Real>& cube, const View<Complex>& spectrum) const;
  /// The adjoint of the transform over k of both signs. It destroys `spectrum`.
  Array<Real> adjoint(const View<Complex>& spectrum) const;
  /// Multiplies a dense spectrum by the weights.
  void weigh(Weights weights, const View<Complex>& spectrum) const;

  /// The Radon transform is the inverse DFT of the spectrum over k.
  void to_projections(const View<const Complex>& spectrum, const View<Real>& projections) const;
  void to_spectrum(const View<const Real>& projections, const View<Complex>& spectrum) const;

 private:
  HalfDft<Real> projection_dft() const { return {host_, grid_.period(), grid_.period()}; }
  View<Complex> before_slopes(const View<Complex>& spectrum, Index sector) const;

  Host host_;
  Grid grid_;
  Slopes slopes_;
  HalfDft<Real> image_dft_;
};

}  // namespace sigloom::radon
