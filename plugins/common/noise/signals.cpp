#include "common/noise/signals.hpp"

#include <cmath>

#include "common/grid/labels.hpp"

namespace sigloom::noise {
namespace {

/// Whether a table's first column rises in nearly even steps, as times or positions do.
bool starts_with_positions(const Plan& plan) {
  const Dataset& input = plan.input();
  if (input.kind != "table" || input.planes.size() < 2 || !plan.running()) return false;
  Box head = input.planes[0].box;
  if (head.rank != 1 || input.planes[0].type == Type::bytes) return false;
  constexpr Index fewest_rows = 8;
  constexpr Index most_rows = 4096;
  const Index rows = head.shape[0] = plan.available(0, most_rows);
  if (rows < fewest_rows) return false;
  const Array<double> column = plan.sample<double>(0, 0, head);
  const double step = (column[rows - 1] - column[0]) / static_cast<double>(rows - 1);
  for (Index i = 1; i < rows; ++i) {
    if (!(std::abs(column[i] - column[i - 1] - step) < step / 2)) return false;
  }
  return true;
}

}  // namespace

void each_signal(Plan& plan, const std::function<void(Task&, size_t)>& body) {
  grid::warn_of_filtered_labels(plan);
  constexpr std::array<size_t, 3> side_ports{1, 2, 3};
  const bool alone =
      std::ranges::none_of(side_ports, [&plan](size_t port) { return plan.wants(port); });
  const bool has_positions = alone && starts_with_positions(plan);
  if (has_positions) plan.host().report("unfiltered", plan.input().planes[0].name);
  plan.each_color_plane([&](Task& task, size_t index) {
    if (index > 0 || !has_positions) return body(task, index);
    task.run([](const Tile& tile) { copy(tile.any_input(), tile.any_output()); });
  });
}

}  // namespace sigloom::noise
