#include <cmath>

#include "core/ops.hpp"
#include "core/shared.hpp"

namespace sigloom::core {
namespace {

struct Slots {
  size_t sums;  // count, sum, sum of squares, samples that are not finite
  size_t lowest;
  size_t highest;
  double shift;  // taken off before summing, so that a large mean does not drown the deviation
};

void add_tile(const Tile& tile, const Slots& slots) {
  std::array<double, 4> sums{};
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  const auto row = [&](Index length, const double* values) {
    for (Index i = 0; i < length; ++i) {
      if (!std::isfinite(values[i])) {
        ++sums[3];
        continue;
      }
      const double value = values[i] - slots.shift;
      sums = {sums[0] + 1, sums[1] + value, sums[2] + value * value, sums[3]};
      lowest = std::min(lowest, values[i]);
      highest = std::max(highest, values[i]);
    }
  };
  for_each_row(row, tile.input<double>());
  for (size_t i = 0; i < sums.size(); ++i) tile.tally(slots.sums + i) = sums[i];
  tile.tally(slots.lowest) = lowest;
  tile.tally(slots.highest) = highest;
}

double first_value(const Plan& plan, size_t index) {
  Box corner = plan.input().planes[index].box;
  if (!plan.running() || corner.count() == 0) return 0;
  std::fill_n(corner.shape, corner.rank, 1);
  const double value = plan.sample<double>(0, index, corner)[0];
  return std::isfinite(value) ? value : 0;
}

void plan_stats(Plan& plan) {
  std::vector<std::pair<std::string, Slots>> planes;
  for (size_t index = 0; index < plan.input().planes.size(); ++index) {
    if (plan.input().planes[index].type == Type::bytes) continue;
    const Slots slots{plan.tally(Tally::sum, 4), plan.tally(Tally::minimum),
                      plan.tally(Tally::maximum), first_value(plan, index)};
    planes.emplace_back(plan.input().planes[index].name, slots);
    Task& task = plan.task();
    task.read(0, index, Type::float64).require_finite(false);
    task.run([slots](const Tile& tile) { add_tile(tile, slots); });
  }
  if (planes.empty()) fail("the data holds no numbers");
  const std::vector<std::string> columns{"plane", "count",     "minimum",   "maximum",
                                         "mean",  "deviation", "not_finite"};
  plan.output() = Dataset::table(columns, std::ssize(planes));
  plan.output().planes[0].type = Type::bytes;
  plan.finish([planes, columns](const Tile& tile) {
    for (Index row = 0; row < std::ssize(planes); ++row) {
      const auto& [name, slots] = planes[row];
      const double count = tile.tally(slots.sums);
      const double mean = tile.tally(slots.sums + 1) / count;
      const double variance = tile.tally(slots.sums + 2) / count - mean * mean;
      const std::array values{count,
                              tile.tally(slots.lowest),
                              tile.tally(slots.highest),
                              mean + slots.shift,
                              std::sqrt(std::max(variance, 0.0)),
                              tile.tally(slots.sums + 3)};
      tile.output<Bytes>(0)(row) = tile.keep(name);
      const double size = std::max(std::abs(values[1]), std::abs(values[2]));
      for (size_t i = 0; i < values.size(); ++i) {
        const bool counts = i == 0 || i + 1 == values.size();
        tile.output<double>(i + 1)(row) = values[i];
        tile.host().report((planes.size() > 1 ? name + "." : "") + columns[i + 1], values[i], "",
                           counts || !std::isfinite(size) ? 0 : rounding_error * size);
      }
    }
  });
}

}  // namespace

Op stats_op() {
  return {.name = "stats",
          .help =
              "Count, minimum, maximum, mean and deviation of each plane\nNaN and infinity are "
              "counted apart.",
          .example = "generate stats",
          .outputs = {Port("table", "A row for each plane")},
          .plan = plan_stats};
}

}  // namespace sigloom::core
