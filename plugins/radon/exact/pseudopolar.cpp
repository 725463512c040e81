#include "radon/exact/pseudopolar.hpp"

namespace sigloom::radon {

// Halving the slopes that two sectors share departs from (4.27), and saves a third of the steps.
double radial_weight(const Grid& grid, Weights weights, Index k) {
  if (weights == Weights::uniform) return 1;
  const double at_origin = grid.rank == 2 ? 1.0 / 4 : 1.0 / 12;
  const double shell = k == 0 ? at_origin : std::pow(k, grid.rank - 1);
  return shell / std::pow(grid.half(), grid.rank - 1) / std::pow(grid.period(), grid.rank);
}

std::string sector_axes(const Grid& grid, Index sector) {
  std::string axes(grid.axes());
  const auto main = axes.begin() + (grid.rank == 2 ? 1 - sector : sector);
  std::rotate(axes.begin(), main, main + 1);
  return axes;
}

template <class Real>
Pseudopolar<Real>::Pseudopolar(const Host& host, const Grid& grid)
    : host_(host), grid_(grid), slopes_(host, grid), image_dft_(host, grid.side, grid.period()) {}

/// The part of a sector that holds the DFT along the main axis, under the cube's axis names.
template <class Real>
auto Pseudopolar<Real>::before_slopes(const View<Complex>& spectrum, Index sector) const
    -> View<Complex> {
  View<Complex> part = spectrum.slice('s', sector);
  for (const char axis : grid_.slope_axes()) part.box.resize(axis, grid_.side);
  return renamed(part, sector_axes(grid_, sector));
}

template <class Real>
void Pseudopolar<Real>::forward(const View<const Real>& cube, const View<Complex>& spectrum) const {
  for (Index sector = 0; sector < grid_.rank; ++sector) {
    image_dft_.forward(sector_axes(grid_, sector)[0], cube, before_slopes(spectrum, sector));
  }
  slopes_.forward(spectrum, grid_.slope_axes());
}

template <class Real>
Array<Real> Pseudopolar<Real>::adjoint(const View<Complex>& spectrum) const {
  slopes_.adjoint(spectrum, grid_.slope_axes());
  Array<Real> sum(grid_.cube());
  const Array<Real> share(grid_.cube());
  const Index count = sum.count();
  for (Index sector = 0; sector < grid_.rank; ++sector) {
    image_dft_.backward(sector_axes(grid_, sector)[0], before_slopes(spectrum, sector),
                        sector == 0 ? sum.view() : share.view());
    for (Index i = 0; sector > 0 && i < count; ++i) sum[i] += share[i];
  }
  return sum;
}

template <class Real>
void Pseudopolar<Real>::weigh(Weights weights, const View<Complex>& spectrum) const {
  if (weights == Weights::uniform) return;
  const Index side = grid_.side;
  const Index rows = grid_.rank == 2 ? 1 : side + 1;
  host_.parallel_for(spectrum.size('k'), [&](Index k) {
    const auto weight = static_cast<Real>(radial_weight(grid_, weights, k));
    for (Index sector = 0; sector < grid_.rank; ++sector) {
      for (Index row = 0; row < rows; ++row) {
        Complex* const line = spectrum.row(sector, k) + row * (side + 1);
        const Real factor = rows > 1 && row % side == 0 ? weight / 2 : weight;
        for (Index i = 0; i <= side; ++i) line[i] *= factor;
        line[0] /= 2;
        line[side] /= 2;
      }
    }
  });
}

template <class Real>
void Pseudopolar<Real>::to_projections(const View<const Complex>& spectrum,
                                       const View<Real>& projections) const {
  projection_dft().backward('k', spectrum, projections, 1 / static_cast<double>(grid_.period()));
}

template <class Real>
void Pseudopolar<Real>::to_spectrum(const View<const Real>& projections,
                                    const View<Complex>& spectrum) const {
  projection_dft().forward('k', projections, spectrum);
}

template class Pseudopolar<float>;
template class Pseudopolar<double>;

}  // namespace sigloom::radon
