#include "common/grid/grid.hpp"

#include "common/grid/channels.hpp"

namespace sigloom::grid {
namespace {

void move_print(Values& metadata, const GridMap& map) {
  const Value* const dpi = metadata.find(meta::print_dpi);
  if (dpi == nullptr || dpi->numbers.size() != 2) return;
  std::vector<double> moved;
  for (const size_t axis : {1, 0}) {
    moved.push_back(
        1 / std::hypot(map.rows[0][axis] / dpi->numbers[1], map.rows[1][axis] / dpi->numbers[0]));
  }
  metadata.erase(meta::print_dpi);
  if (std::isnormal(moved[0]) && std::isnormal(moved[1])) metadata.set(meta::print_dpi, moved);
}

}  // namespace

void move(Values& metadata, const GridMap& map) {
  if (map.rows == GridMap().rows) return;
  anchor_grid(metadata);
  const Values old = metadata;
  move_grid(metadata, map);
  move_print(metadata, map);
  for (const char axis : {'x', 'y', 'z'}) {
    if (!old.has(meta::spacing(axis))) continue;
    const auto part = [&](char along) {
      return map.rows[along - 'x'][axis - 'x'] *
             in_unit(old.get(meta::spacing(along), 1), unit_of(old, along), unit_of(old, axis));
    };
    metadata.set(meta::spacing(axis), std::hypot(part('x'), part('y'), part('z')));
  }
}

void keep(Values& metadata, char axis, Index first, Index count, Index step) {
  pick_slice_labels(metadata, axis, count, [=](Index i) { return first + i * step; });
  if (axis == 't') {
    move_start(metadata, static_cast<double>(first));
    if (step < 0) metadata.erase(meta::origin('t'));
    return keep_samples(metadata, axis, first, count, step);
  }
  move(metadata, GridMap().along(axis, static_cast<double>(step), static_cast<double>(first)));
}

void move_start(Values& metadata, double position) {
  if (position == 0 || !metadata.has(meta::spacing('t'))) return;
  metadata.set(meta::origin('t'),
               metadata.get(meta::origin('t'), 0) + position * metadata.number(meta::spacing('t')));
}

}  // namespace sigloom::grid
