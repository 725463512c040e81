#include "common/noise/signals.hpp"

#include <cctype>
#include <cmath>

#include "common/grid/labels.hpp"

namespace sigloom::noise {
namespace {

/// Whether a name such as "t", "Time (s)" or "timestamp_ms" stands for time.
bool names_time(std::string name) {
  for (char& letter : name) letter = static_cast<char>(std::tolower(letter & 0xff));
  const std::string word = name.substr(0, name.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
  return word == "t" || word == "time" || word == "timestamp" || word == "elapsed" ||
         word == "seconds";
}

/// Whether a table's column holds times or positions: it never falls and is named so, or it rises
/// in even steps. Those of the first column may jitter by half their size.
bool holds_positions(const Plan& plan, size_t index) {
  const Plane& plane = plan.input().planes[index];
  Box head = plane.box;
  if (head.rank != 1 || plane.type == Type::bytes || is_complex(plane.type)) return false;
  constexpr Index fewest_rows = 8;
  constexpr Index most_rows = 4096;
  const Index rows = head.shape[0] = plan.available(0, most_rows);
  if (rows < fewest_rows) return false;
  const Array<double> column = plan.sample<double>(0, index, head);
  const double step = (column[rows - 1] - column[0]) / static_cast<double>(rows - 1);
  if (step > 0 && names_time(plane.name) && std::ranges::is_sorted(column.samples())) return true;
  const double jitter = step / (index == 0 ? 2 : 100);
  for (Index i = 1; i < rows; ++i) {
    if (!(std::abs(column[i] - column[i - 1] - step) < jitter)) return false;
  }
  return true;
}

/// The columns to leave alone, which are never all of them.
std::vector<bool> position_columns(const Plan& plan) {
  constexpr std::array<size_t, 3> side_ports{1, 2, 3};
  const Dataset& input = plan.input();
  std::vector<bool> spared(input.planes.size());
  if (input.kind != "table" || spared.size() < 2 || !plan.running() ||
      std::ranges::any_of(side_ports, [&plan](size_t port) { return plan.wants(port); })) {
    return spared;
  }
  for (size_t index = 0; index < spared.size(); ++index)
    spared[index] = holds_positions(plan, index);
  if (std::ranges::count(spared, false) == 0) spared.back() = false;
  return spared;
}

}  // namespace

void each_signal(Plan& plan, const std::function<void(Task&, size_t)>& body) {
  grid::warn_of_filtered_labels(plan);
  const std::vector<bool> spared = position_columns(plan);
  std::string names;
  for (size_t index = 0; index < spared.size(); ++index) {
    if (spared[index]) names += (names.empty() ? "" : ",") + plan.input().planes[index].name;
  }
  if (!names.empty()) plan.host().report("unfiltered", names);
  plan.each_color_plane([&](Task& task, size_t index) {
    if (!spared[index]) return body(task, index);
    task.run([](const Tile& tile) { copy(tile.any_input(), tile.any_output()); });
  });
}

}  // namespace sigloom::noise
