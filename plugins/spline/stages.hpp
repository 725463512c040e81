// What the separable ops do along one axis, and how such filters are planned in tiles.
#pragma once

#include <sigloom/task.hpp>

#include "common/resample/interpolator.hpp"
#include "common/resample/line_filter.hpp"
#include "spline/basis.hpp"

namespace sigloom::spline {

/// Reads the model at step * k + offset.
resample::Stage interpolation(const resample::Model& model, double step, double offset);

/// The derivative of the model at its samples, times `gain`. Where the kernel has a corner there,
/// it is the mean of both slopes.
resample::Stage differentiation(const resample::Model& model, double gain);

/// The samples of the spline with knots at step * k + offset that is nearest to the model in the
/// least-squares sense, (7.48) to (7.51).
std::vector<resample::Stage> projection(const Basis& basis, double step, double offset);

/// Makes the task's first input bring what the filters need for a tile, and no more.
void request_reach(Task& task, const std::vector<resample::LineFilter>& filters);

/// Runs filters for distinct axes, one after another.
template <class Real>
void filter_axes(const Host& host, const std::vector<resample::LineFilter>& filters,
                 const View<const Real>& input, const View<Real>& output,
                 const Arena* arena = nullptr) {
  std::string axes;
  for (const resample::LineFilter& filter : filters) axes += filter.axis;
  const auto pass = [&](char axis, const View<const Real>& from, const View<Real>& to) {
    resample::filter_lines(host, filters[axes.find(axis)], from, to);
  };
  resample::run_passes(axes, input, output, pass, arena);
}

}  // namespace sigloom::spline
