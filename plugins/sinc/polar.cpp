#include "sinc/polar.hpp"

#include <numbers>

#include "common/resample/interpolator.hpp"
#include "common/resample/sinc_line.hpp"

namespace sigloom::sinc {
namespace {

using namespace resample;
constexpr double full_turn = 2 * std::numbers::pi;

/// Reads `source` where `locate` says. Its rows have the given basis, and its columns are mirrored.
template <class Real>
void zoom_and_read(const Host& host, const PolarReading& reading, Basis row_basis,
                   const Locate& locate, const View<const Real>& source, const View<Real>& output) {
  const Box fine("yx", {source.size('y') * reading.zoom, source.size('x') * reading.zoom});
  const Array<Real> zoomed(fine);
  const View<Real> tall = zoomed.crop('x', 0, source.size('x'));
  const LineGrid grid = LineGrid::between(1, reading.zoom);
  sinc_resample(host, {row_basis}, 'y', grid, source, tall);
  sinc_resample<Real>(host, {}, 'x', grid, tall, zoomed);

  const Model model{
      lagrange(reading.order + 1), {}, {SincModel{row_basis}.border(), Border::symmetric}};
  const Array<Real> storage(storage_count(model, fine, type_of<Real>));
  const Interpolator<Real> interpolator(host, model, zoomed, storage.data);
  const auto locate_finely = [&](Index z, Index y, Index x, Points& points) {
    locate(z, y, x, points);
    for (int axis = 0; axis < 2; ++axis) {
      for (double& position : std::span(points.coordinates[axis]).first(points.count)) {
        position = (position - grid.offset) * static_cast<double>(reading.zoom);
      }
    }
  };
  const auto evaluate = [&](const Points& points, Real* values) {
    interpolator(points, values);
    for (int axis = row_basis == Basis::dft ? 1 : 0; axis < 2 && reading.fill; ++axis) {
      fill_points(points, axis, fine.shape[axis], *reading.fill, values);
    }
  };
  sample_grid<Real>(host, locate_finely, evaluate, output);
}

}  // namespace

template <class Real>
void to_polar(const Host& host, const PolarGrid& grid, const PolarReading& reading,
              const View<const Real>& image, const View<Real>& polar) {
  const auto locate = [&grid](Index, Index row, Index column, Points& points) {
    const std::complex<double> step = std::polar(
        grid.step, full_turn * static_cast<double>(row) / static_cast<double>(grid.angles));
    for (Index i = 0; i < points.count; ++i) {
      points.coordinates[0][i] = grid.center_y - step.imag() * static_cast<double>(column + i);
      points.coordinates[1][i] = grid.center_x + step.real() * static_cast<double>(column + i);
    }
  };
  zoom_and_read(host, reading, Basis::dct, locate, image, polar);
}

template <class Real>
void from_polar(const Host& host, const PolarGrid& grid, const PolarReading& reading,
                const View<const Real>& polar, const View<Real>& image) {
  // A ray goes on through the centre as the opposite ray, so whole diameters are zoomed.
  const Index middle = grid.radii - 1;
  const Array<Real> diameters(Box("yx", {grid.angles, 2 * middle + 1}));
  for (Index row = 0; row < grid.angles; ++row) {
    for (Index k = 0; k < grid.radii; ++k) {
      diameters(row, middle - k) = polar((row + grid.angles / 2) % grid.angles, k);
      diameters(row, middle + k) = polar(row, k);
    }
  }
  const auto locate = [&](Index, Index y, Index x, Points& points) {
    const double up = grid.center_y - static_cast<double>(y);
    for (Index i = 0; i < points.count; ++i) {
      const double right = static_cast<double>(x + i) - grid.center_x;
      points.coordinates[0][i] =
          std::atan2(up, right) / full_turn * static_cast<double>(grid.angles);
      points.coordinates[1][i] =
          static_cast<double>(middle) + std::sqrt(up * up + right * right) / grid.step;
    }
  };
  zoom_and_read<Real>(host, reading, Basis::dft, locate, diameters, image);
}

template void to_polar(const Host&, const PolarGrid&, const PolarReading&, const View<const float>&,
                       const View<float>&);
template void to_polar(const Host&, const PolarGrid&, const PolarReading&,
                       const View<const double>&, const View<double>&);
template void from_polar(const Host&, const PolarGrid&, const PolarReading&,
                         const View<const float>&, const View<float>&);
template void from_polar(const Host&, const PolarGrid&, const PolarReading&,
                         const View<const double>&, const View<double>&);

}  // namespace sigloom::sinc
