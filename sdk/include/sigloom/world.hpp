// The tie between spacing, units and `affine`, for code that sets or renames them.
#pragma once

#include <cmath>
#include <sigloom/geometry.hpp>
#include <sigloom/units.hpp>
#include <string>
#include <vector>

namespace sigloom {

constexpr bool is_space_axis(char axis) { return axis >= 'x' && axis <= 'z'; }

/// The 16 numbers under `key`, or none.
inline std::vector<double> affine_of(const Values& metadata, std::string_view key = meta::affine) {
  const Value* const value = metadata.find(key);
  return value != nullptr && value->numbers.size() == 16 ? value->numbers : std::vector<double>();
}

/// How far a step along `axis` goes in the world.
inline double step_length(const std::vector<double>& affine, char axis) {
  const int column = axis - 'x';
  return std::hypot(affine[column], affine[4 + column], affine[8 + column]);
}

/// The unit of world positions: `affine.unit`, or else the first length among x, y and z.
inline std::string world_unit(const Values& metadata) {
  if (metadata.is_text(meta::affine_unit)) return metadata.text(meta::affine_unit);
  for (const char axis : {'x', 'y', 'z'}) {
    if (is_length(unit_of(metadata, axis))) return unit_of(metadata, axis);
  }
  return {};
}

/// Data with a spacing but no `affine` has its first sample at 0. This writes that down, so that
/// an op can then move it. A signal in time is left as it is.
inline void anchor_grid(Values& metadata) {
  if (metadata.has(meta::affine)) return;
  const std::string unit = world_unit(metadata);
  std::vector<double> affine{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  bool in_space = false;
  for (const char axis : {'x', 'y', 'z'}) {
    const double spacing = metadata.get(meta::spacing(axis), 0);
    if (!(spacing > 0)) continue;
    affine[5 * (axis - 'x')] = in_unit(spacing, unit_of(metadata, axis), unit);
    in_space = in_space || unit_of(metadata, axis).empty() || is_length(unit_of(metadata, axis));
  }
  if (!in_space) return;
  metadata.set(meta::affine, affine).set(meta::affine_implied, true);
  if (!unit.empty()) metadata.set(meta::affine_unit, unit);
}

/// Corrects the spacing along `axis`. The first sample and the directions of the axes stay.
inline void set_spacing(Values& metadata, char axis, double spacing, const std::string& unit) {
  std::string world = world_unit(metadata);
  if (world.empty() && is_length(unit)) world = unit;
  metadata.set(meta::spacing(axis), spacing).erase(meta::unit(axis));
  if (!unit.empty()) metadata.set(meta::unit(axis), unit);
  if (!is_space_axis(axis)) return;
  for (const auto& key : {meta::affine, meta::affine_qform}) {
    std::vector<double> affine = affine_of(metadata, key);
    if (affine.empty() || !(step_length(affine, axis) > 0)) continue;
    const double stretch = in_unit(spacing, unit, world) / step_length(affine, axis);
    for (int row = 0; row < 3; ++row) affine[4 * row + axis - 'x'] *= stretch;
    metadata.set(key, affine);
    if (!world.empty()) metadata.set(meta::affine_unit, world);
  }
}

/// Gives the axes `before` the names `after`. Each sample keeps its place, unless time becomes
/// space. An axis of space that the data lacks, as across a slice, takes a name that is left.
inline void rename_axes(Values& metadata, std::string before, std::string after) {
  const auto lacks = [](const std::string& names, char axis) {
    return names.find(axis) == std::string::npos;
  };
  for (const char from : {'z', 'y', 'x'}) {
    for (const char to : {from, 'z', 'y', 'x'}) {
      if (!lacks(before, from) || !lacks(after, to)) continue;
      before += from;
      after += to;
    }
  }
  if (before == after) return;
  const Values old = metadata;
  GridMap map;
  for (size_t i = 0; i < before.size(); ++i) {
    if (is_space_axis(after[i]) && !is_space_axis(before[i])) {
      if (old.has(meta::spacing(before[i]))) metadata.erase(meta::affine);
    }
    if (!is_space_axis(before[i]) || before[i] == after[i]) continue;
    map.rows[before[i] - 'x'] = {};
    // An axis that leaves space hands its direction to the name that nothing in space takes.
    char heir = after[i];
    for (const char axis : {'x', 'y', 'z'}) {
      if (!is_space_axis(heir) && (lacks(after, axis) || !is_space_axis(before[after.find(axis)])))
        heir = axis;
    }
    if (is_space_axis(heir)) map.rows[before[i] - 'x'][heir - 'x'] = 1;
  }
  move_grid(metadata, map);
  for (const char* key : {"spacing.", "unit.", "origin."}) {
    for (const char axis : before + after) metadata.erase(concat(key, axis));
    for (size_t i = 0; i < before.size(); ++i) {
      const Value* const value = old.find(concat(key, before[i]));
      if (value != nullptr) metadata.set(concat(key, after[i]), *value);
    }
  }
  for (const char axis : {'x', 'y', 'z'}) metadata.erase(meta::origin(axis));
}

}  // namespace sigloom
