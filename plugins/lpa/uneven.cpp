#include "lpa/uneven.hpp"

#include <algorithm>
#include <cmath>

namespace sigloom::lpa {
namespace {

double estimate(const Design& design, std::span<const double> positions, const double* values,
                Index row) {
  const double here = positions[row];
  const auto scale = static_cast<double>(design.scale[2]);
  const auto first = design.support == Support::full
                         ? std::ranges::upper_bound(positions, here - scale)
                         : positions.begin() + row;
  std::vector<Sample> samples;
  for (auto at = first; at != positions.end() && *at < here + scale; ++at)
    samples.push_back({{0, 0, *at - here}, window_weight(design.weights, *at - here, scale)});
  const Triple& derivative = design.polynomial.derivative;
  for (Index order = design.polynomial.order[2]; order >= derivative[2]; --order) {
    const std::optional<std::vector<double>> factors =
        fit(samples, {{0, 0, order}, false, derivative});
    if (!factors) continue;
    double sum = 0;
    for (size_t i = 0; i < samples.size(); ++i)
      sum += (*factors)[i] * values[first - positions.begin() + i];
    return sum;
  }
  fail("row ", row, " has too few neighbours for this derivative; raise 'scale' or 'order'");
}

void filter_column(const Design& design, const Tile& tile) {
  const View<const double> column = tile.input<double>(1);
  const std::span<const double> positions(column.data, column.box.count());
  if (const auto fall = std::ranges::is_sorted_until(positions); fall != positions.end())
    fail("the positions fall at row ", fall - positions.begin(), "; sort the table by them");
  const View<double> out = tile.output<double>();
  tile.host().parallel_blocks(out.box.count(), 256, [&](Index first, Index last) {
    for (Index row = first; row < last; ++row)
      out(row) = estimate(design, positions, tile.input<double>().data, row);
  });
}

}  // namespace

void plan_uneven(Plan& plan, const Design& design) {
  const Dataset& input = plan.input();
  const int column = input.find(plan.text("positions"));
  if (input.kind != "table" || column < 0 || input.planes[column].type == Type::bytes)
    refuse("positions", "the data must be a table with a column of numbers called '",
           plan.text("positions"), "'");
  plan.output() = input;
  for (size_t index = 0; index < input.planes.size(); ++index) {
    Plane& plane = plan.output().planes[index];
    if (index == static_cast<size_t>(column) || plane.type == Type::bytes) {
      plan.pass_through(index);
      continue;
    }
    if (plane.box.rank != 1 || plane.box != input.planes[column].box)
      fail("the column '", plane.name, "' does not have one value for each position");
    plane.type = Type::float64;
    if (design.polynomial.derivative != Triple{}) plane.forget_units();
    Task& task = plan.task().write(0, index);
    task.read(0, index, Type::float64).whole(plane.box.names());
    task.read(0, column, Type::float64).whole(plane.box.names());
    task.run([design](const Tile& tile) { filter_column(design, tile); });
  }
}

}  // namespace sigloom::lpa
