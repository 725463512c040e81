// A continuous model of a signal, image or volume that can be read at any points.
#pragma once

#include <sigloom/array.hpp>
#include <sigloom/host.hpp>

#include "common/resample/mapping.hpp"
#include "common/resample/point_kernels.hpp"
#include "common/resample/recursion.hpp"

namespace sigloom::resample {

/// y(x) = sum d[k] kernel(x - k), where d is the samples after the prefilter. The kernel is even.
struct Model {
  Farrow farrow;
  Recursion prefilter = {};
  /// For each axis, outermost first; not `constant` or `none`.
  std::array<Border, 3> borders{Border::mirror, Border::mirror, Border::mirror};
};

template <class Real>
class Interpolator {
 public:
  /// `source` has one to three axes. `storage` holds `storage_count` samples.
  Interpolator(const Host& host, const Model& model, const View<const Real>& source, Real* storage);

  /// `values` has room for `max_points`.
  void operator()(const Points& points, Real* values) const { kernel_(source_, points, values); }

 private:
  Array<Real> farrow_;
  PointSource<Real> source_;
  PointKernel<Real> kernel_;
};

/// How many coefficients are stored for a source with the axes of `box`.
Index storage_count(const Model& model, const Box& box, Type type);

/// Sets the source positions of the `points.count` output samples from (z, y, x) on along x.
using Locate = std::function<void(Index z, Index y, Index x, Points& points)>;
Locate locate_by(const Mapping& mapping);

template <class Real>
using Evaluate = std::function<void(const Points& points, Real* values)>;

/// Sets the values of the points that lie outside the `length` samples of `axis`.
template <class Real>
void fill_points(const Points& points, int axis, Index length, double fill, Real* values) {
  for (Index i = 0; i < points.count; ++i) {
    if (is_outside(points.coordinates[axis][i], length)) values[i] = static_cast<Real>(fill);
  }
}

/// Computes all of `output`, which has one to three axes, in parallel blocks.
template <class Real>
void sample_grid(const Host& host, const Locate& locate, const Evaluate<Real>& evaluate,
                 const View<Real>& output);

}  // namespace sigloom::resample
