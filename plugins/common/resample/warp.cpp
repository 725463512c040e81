// The SDK's <sigloom/interpolation.hpp>.
#include <sigloom/interpolation.hpp>

#include "common/polynomial/bspline.hpp"
#include "common/resample/interpolator.hpp"

namespace sigloom::interpolation {
namespace {

constexpr int highest_degree = 9;

resample::Model model_of(const Spline& spline, int rank) {
  const int degree = spline.degree;
  if (degree < 0 || degree > highest_degree)
    fail("a spline has a degree from 0 to ", highest_degree);
  if (spline.border > Border::edge)
    fail("a spline's border is mirror, symmetric, periodic or edge");
  if (rank < 1 || rank > 3) fail("a spline has one to three axes, not ", rank);
  std::vector<double> samples;
  for (int k = 0; 2 * k <= degree; ++k) samples.push_back(polynomial::bspline<double>(degree, k));
  const auto weight = [degree](int tap, double phase) {
    return polynomial::bspline(degree, degree / 2.0 + phase - tap);
  };
  return {{degree + 1, degree, weight},
          resample::Recursion(samples),
          {spline.border, spline.border, spline.border}};
}

Box from_zero(Box box) {
  std::fill_n(box.origin, box.rank, 0);
  return box;
}

}  // namespace

Index warp_bytes(const Spline& spline, const Box& source, Type type) {
  return resample::storage_count(model_of(spline, source.rank), source, type) * size_of(type);
}

template <class Real>
void warp(const Host& host, const Spline& spline, const View<const Real>& source,
          const std::function<Point(const Point&)>& locate, const View<Real>& output) {
  const int rank = source.box.rank;
  if (source.box.names() != output.box.names()) fail("warp needs views of the same axes");
  const resample::Model model = model_of(spline, rank);
  View<const Real> samples = source;
  samples.box = from_zero(source.box);
  const Array<Real> storage(resample::storage_count(model, samples.box, type_of<Real>));
  const resample::Interpolator<Real> interpolator(host, model, samples, storage.data);
  const auto locate_row = [&](Index z, Index y, Index x, resample::Points& points) {
    const std::array<Index, 3> first{z, y, x};
    Point position{};
    for (int axis = 0; axis < rank; ++axis)
      position[axis] = static_cast<double>(output.box.origin[axis] + first[3 - rank + axis]);
    for (Index i = 0; i < points.count; ++i, ++position[rank - 1]) {
      const Point found = locate(position);
      for (int axis = 0; axis < rank; ++axis) {
        if (!std::isfinite(found[axis])) fail("a position to interpolate at is not finite");
        points.coordinates[axis][i] = found[axis] - static_cast<double>(source.box.origin[axis]);
      }
    }
  };
  resample::sample_grid<Real>(host, locate_row, std::cref(interpolator), output);
}

template void warp(const Host&, const Spline&, const View<const float>&,
                   const std::function<Point(const Point&)>&, const View<float>&);
template void warp(const Host&, const Spline&, const View<const double>&,
                   const std::function<Point(const Point&)>&, const View<double>&);

}  // namespace sigloom::interpolation
