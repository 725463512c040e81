#include "common/resample/interpolator.hpp"

#include <numeric>

#include "common/resample/line_filter.hpp"

namespace sigloom::resample {
namespace {

/// Blocks are tall, because prefetching follows them downwards and needs some rows to take effect.
constexpr Index block_rows = 256;

constexpr auto counting = [] {
  std::array<double, max_points> numbers{};
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}();

/// Where the coefficients are stored, in the coordinates of the samples.
Box padded_box(const Model& model, const Box& box, Type type) {
  Box padded = box;
  for (int i = 0; i < box.rank; ++i) {
    // Beyond a repeated edge sample, the coefficients take a while to become constant.
    const Index settling = model.borders[i] == Border::edge ? model.prefilter.horizon(type) : 0;
    const Index margin = model.farrow.taps() + settling;
    padded.origin[i] = -margin;
    padded.shape[i] += 2 * margin;
  }
  // An odd number of cache lines keeps the rows out of each other's cache sets.
  Index& width = padded.shape[box.rank - 1];
  width = (divide_up(width + 8, 16) | 1) * 16;
  return padded;
}

}  // namespace

Index storage_count(const Model& model, const Box& box, Type type) {
  return padded_box(model, box, type).count();
}

template <class Real>
Interpolator<Real>::Interpolator(const Host& host, const Model& model,
                                 const View<const Real>& source, Real* storage)
    : farrow_((model.farrow.degree() + 1) * max_taps, 0) {
  const int rank = source.box.rank;
  const int taps = model.farrow.taps();
  const int degree = model.farrow.degree();
  for (int tap = 0; tap < taps; ++tap) {
    for (int power = 0; power <= degree; ++power) {
      farrow_[(degree - power) * max_taps + tap] =
          static_cast<Real>(model.farrow.polynomials[tap][power]);
    }
  }
  source_ = {storage, rank, {}, taps, degree, farrow_.data};
  kernel_ = point_kernel<Real>(rank, taps, degree);

  const View<Real> padded(storage, padded_box(model, source.box, type_of<Real>));
  Box done = source.box;
  for (int i = rank - 1; i >= 0; --i) {
    const char axis = done.axes[i];
    source_.axes[i] = {source.size(axis), -padded.begin(axis), padded.stride[i], model.borders[i]};
    const View<Real> part = padded.crop(done.set(axis, padded.begin(axis), padded.size(axis)));
    const LineFilter filter{axis, {source.size(axis), model.borders[i]}, {{model.prefilter}}};
    filter_lines<Real>(host, filter, i == rank - 1 ? source : View<const Real>(part), part);
  }
}

Locate locate_by(const Mapping& mapping) {
  return [mapping](Index z, Index y, Index x, Points& points) {
    const size_t rank = mapping.rank();
    const std::array<Index, 3> indices{z, y, x};
    Vector position{};
    for (size_t i = 0; i < rank; ++i) position[i] = static_cast<double>(indices[3 - rank + i]);
    const Vector start = mapping.source_of(position);
    for (size_t axis = 0; axis < rank; ++axis) {
      points.heading[axis] = rank > 1 ? mapping.matrix[axis][rank - 2] : 0;
      const double first = start[axis];
      const double slope = mapping.matrix[axis][rank - 1];
      double* const positions = points.coordinates[axis].data();
#pragma GCC unroll 4
      for (Index i = 0; i < max_points; ++i) positions[i] = first + slope * counting[i];
    }
  };
}

template <class Real>
void sample_grid(const Host& host, const Locate& locate, const Evaluate<Real>& evaluate,
                 const View<Real>& output) {
  const View<Real> grid = as_spatial(output).arrange("zyx");
  const Index across = divide_up(grid.size('x'), max_points);
  const Index down = divide_up(grid.size('y'), block_rows);
  const Index step = grid.step('x');
  host.parallel_for(grid.size('z') * down * across, [&](Index block) {
    const Index z = block / across / down;
    const Index top = block / across % down * block_rows;
    const Index x = block % across * max_points;
    Points points;
    points.count = std::min(max_points, grid.size('x') - x);
    const bool direct = step == 1 && points.count == max_points;
    std::array<Real, max_points> values{};
    for (Index y = top; y < std::min(top + block_rows, grid.size('y')); ++y) {
      Real* const row = grid.row(z, y, x);
      locate(z, y, x, points);
      evaluate(points, direct ? row : values.data());
      for (Index i = 0; i < points.count && !direct; ++i) row[i * step] = values[i];
    }
  });
}

template class Interpolator<float>;
template class Interpolator<double>;
template void sample_grid(const Host&, const Locate&, const Evaluate<float>&, const View<float>&);
template void sample_grid(const Host&, const Locate&, const Evaluate<double>&, const View<double>&);

}  // namespace sigloom::resample
