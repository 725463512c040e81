#include "radon/exact/xray.hpp"

#include "radon/exact/normal_kernels.hpp"

namespace sigloom::radon {

template <class Real>
Xray<Real>::Xray(const Host& host, Index side)
    : host_(host),
      plane_{2, side},
      slopes_(host, plane_),
      image_dft_(host, side, plane_.period()),
      projection_dft_(host, plane_.period(), plane_.period()),
      complex_dft_(host, {chirp::centered(plane_.period()), chirp::centered(plane_.period()),
                          chirp::Phase{-1} / plane_.period()}) {}

template <class Real>
std::string Xray<Real>::family_axes(Index fan) const {
  return sector_axes({3, plane_.side}, fan / (plane_.side + 1));
}

/// Multiplies the spectra along a by e(sign 2 p u k / (n m)).
template <class Real>
void Xray<Real>::shear(const View<Complex>& spectra, Index fan, Index sign) const {
  const Index side = plane_.side;
  const Index p = fan % (side + 1) - plane_.half();
  host_.parallel_for(side, [&](Index u) {
    for (Index k = 0; k <= side; ++k) {
      const Complex factor(slopes_.turn(sign * 2 * p * (u - plane_.half()) * k));
      Complex* const row = spectra.row(u, k);
      for (Index w = 0; w < side; ++w) row[w] *= factor;
    }
  });
}

template <class Real>
void Xray<Real>::weigh(const View<Complex>& spectra, Weights weights) const {
  const Index period = plane_.period();
  const Array<Real> response(Box("ka", {plane_.side + 1, period}));
  for (Index k = 0; k <= plane_.side; ++k) {
    for (Index i = 0; i < period; ++i) {
      response(k, i) = static_cast<Real>(xray_weight(weights, k, i - plane_.side) / period);
    }
  }
  const auto filter = [&](const chirp::Line<Complex, Complex>& line) {
    complex_dft_(line.input, line.output, line.template work<Complex>());
    const Real* const gains = response.row(line.position.begin('k'));
    for (Index i = 0; i < period; ++i) line.output[i] *= gains[i];
    complex_dft_.adjoint(line.output, line.output, line.template work<Complex>());
  };
  chirp::map_lines(host_, spectra, spectra, 'a',
                   complex_dft_.work_length() * Index{sizeof(Complex)}, filter);
}

template <class Real>
void Xray<Real>::forward(const View<const Real>& cube, Index fan,
                         const View<Real>& projections) const {
  const Index side = plane_.side;
  const double gain = 1 / static_cast<double>(plane_.period());
  const Array<Complex> spectra(Box("akq", {plane_.period(), side + 1, side + 1}));
  const View<Complex> along_a(spectra.data, Box("qak", {side, side + 1, side}));
  // The result is not yet written, so it can hold the sheared cube.
  const View<Real> sheared = renamed(projections, "qak").crop('q', 0, side).crop('k', 0, side);

  image_dft_.forward('a', renamed(cube.arrange(family_axes(fan)), "qak"), along_a);
  shear(along_a, fan, 1);
  projection_dft_.backward('a', along_a, sheared, gain);
  image_dft_.forward('k', sheared, spectra.crop('q', 0, side));
  slopes_.forward(spectra.view(), "q");
  projection_dft_.backward('k', spectra, renamed(projections, "qak"), gain);
}

template <class Real>
Array<Real> Xray<Real>::adjoint(const View<const Real>& projections, Index fan,
                                Weights weights) const {
  const Index side = plane_.side;
  const double gain = 1 / static_cast<double>(plane_.period());
  const Array<Complex> spectra(Box("akq", {plane_.period(), side + 1, side + 1}));
  const View<Complex> along_a(spectra.data, Box("qak", {side, side + 1, side}));
  const Array<Real> sheared(Box("qak", {side, plane_.period(), side}));
  Array<Real> cube(Grid{3, side}.cube());

  projection_dft_.forward('k', renamed(projections, "qak"), spectra);
  if (weights != Weights::uniform) weigh(spectra, weights);
  slopes_.adjoint(spectra.view(), "q");
  image_dft_.backward('k', spectra.crop('q', 0, side), sheared, gain);
  projection_dft_.forward('a', sheared, along_a);
  shear(along_a, fan, -1);
  image_dft_.backward('a', along_a, renamed(cube.arrange(family_axes(fan)), "qak"), gain);
  return cube;
}

template class Xray<float>;
template class Xray<double>;

}  // namespace sigloom::radon
