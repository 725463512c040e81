#include <algorithm>
#include <cmath>
#include <numeric>
#include <sigloom/axes.hpp>

#include "common/grid/grid.hpp"
#include "common/grid/labels.hpp"
#include "core/ops.hpp"
#include "core/shared.hpp"

namespace sigloom::core {
namespace {

using Reducer = double (*)(std::span<double>);

double sum_of(std::span<double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}
double mean_of(std::span<double> values) {
  return sum_of(values) / static_cast<double>(values.size());
}

double deviation_of(std::span<double> values) {
  const double mean = mean_of(values);
  for (double& value : values) value = (value - mean) * (value - mean);
  return std::sqrt(mean_of(values));
}

double median_of(std::span<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 == 1 ? *middle
                                : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

Reducer reducer_of(const std::string& method) {
  if (method == "sum") return sum_of;
  if (method == "median") return median_of;
  if (method == "deviation") return deviation_of;
  if (method == "minimum") return [](std::span<double> values) { return std::ranges::min(values); };
  if (method == "maximum") return [](std::span<double> values) { return std::ranges::max(values); };
  return mean_of;
}

template <class Real>
void reduce_tile(const Tile& tile, char axis, Reducer reducer) {
  const View<const Real> in = tile.input<Real>();
  const View<Real> out = tile.output<Real>();
  const std::span values(tile.scratch<double>(in.size(axis)), static_cast<size_t>(in.size(axis)));
  const std::string row = out.box.rank == 0 ? "_" : row_axis(out.box);
  const auto line = [&](const View<Real>& to, const View<const Real>& from) {
    for (Index i = 0; i < to.box.shape[1]; ++i) {
      for (Index k = 0; k < std::ssize(values); ++k) values[k] = from(k, i);
      to(0, i) = static_cast<Real>(reducer(values));
    }
  };
  for_each_slice(axis + row, line, out, in);
}

void plan_reduce(Plan& plan) {
  const Box& first = plan.input().planes[0].box;
  if (first.rank == 0) fail("a single value has no axis to reduce");
  const char axis = chosen_axis(plan, "axis", first.names(), first.axes[0]);
  const Reducer reducer = reducer_of(plan.text("method"));
  plan.each_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    if (plane.box.size(axis) == 0) fail("the data is empty");
    plane.box.erase(axis);
    if (plan.is("method", "sum") || plan.is("method", "deviation")) plane.forget_units();
    task.run_real(
        [axis, reducer]<class Real>(const Tile& tile) { reduce_tile<Real>(tile, axis, reducer); });
  });
  Values& metadata = plan.output().metadata;
  // The result lies in the middle of what it collapses.
  grid::move(metadata, GridMap().along(axis, 1, static_cast<double>(first.size(axis) - 1) / 2));
  metadata.erase(meta::spacing(axis)).erase(meta::unit(axis));
  if (!plan.is("method", "minimum") && !plan.is("method", "maximum")) {
    grid::warn_of_filtered_labels(plan);
  }
  if (axis == 't') metadata.erase(meta::origin('t')).erase(meta::all_time).erase("local.video");
  if (axis == 'c') metadata.erase(meta::all_color);
}

}  // namespace

Op reduce_op() {
  return {
      .name = "reduce",
      .help = "Collapse an axis: a projection, or the average of frames",
      .example = "generate pattern=phantom size=[32,64,64] reduce method=maximum",
      .parameters = {choice("method", "mean sum minimum maximum median deviation", "What is kept")
                         .initial("mean"),
                     text("axis", "The default is the outermost")},
      .plan = plan_reduce};
}

}  // namespace sigloom::core
