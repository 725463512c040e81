#include "common/files/placement.hpp"

namespace sigloom::files {
namespace {

/// Files hold these numbers as floats or fractions.
constexpr double stored_precision = 1e-5;

/// The world's axis that `axis` comes nearest to.
int nearest_row(const std::vector<double>& affine, char axis) {
  const int column = axis - 'x';
  int nearest = column;
  for (int row = 0; row < 3; ++row) {
    if (std::abs(affine[4 * row + column]) > std::abs(affine[4 * nearest + column])) nearest = row;
  }
  return nearest;
}

/// The cosine between `axis` and the world's axis `row`.
double cosine(const std::vector<double>& affine, char axis, int row) {
  return affine[4 * row + axis - 'x'] / step_length(affine, axis);
}

bool is_expressible(double direction, Flips flips) {
  return (flips == Flips::held ? std::abs(direction) : direction) > 1 - 1e-9;
}

void prefer_placement(Values& own, const Values& standard, char axis, Flips flips) {
  const Placement written = placement_of(own, axis, flips);
  const Placement found = placement_of(standard, axis, flips);
  const std::string& unit = found.unit.empty() ? written.unit : found.unit;
  const double ratio = unit_ratio(written.unit, unit);
  const double spacing = std::abs(found.spacing);
  if (spacing > 0 &&
      std::abs(spacing - std::abs(written.spacing) * ratio) > stored_precision * spacing) {
    set_spacing(own, axis, spacing, unit);
  }
  if (!found.origin) return;
  const double change = *found.origin - written.origin.value_or(0) * ratio;
  if (std::abs(change) > stored_precision * (std::abs(*found.origin) + spacing))
    describe_origin(own, axis, in_unit(*found.origin, unit, unit_of(own, axis)));
}

}  // namespace

Placement placement_of(const Values& metadata, char axis, Flips flips) {
  Placement placement{metadata.get(meta::spacing(axis), 0), unit_of(metadata, axis), {}};
  if (!(placement.spacing > 0) || std::isinf(placement.spacing)) return {};
  if (axis == 't' && metadata.has(meta::origin('t')))
    placement.origin = metadata.get(meta::origin('t'), 0);
  const std::vector<double> affine = affine_of(metadata);
  if (!is_space_axis(axis) || affine.empty()) return placement;
  const int row = nearest_row(affine, axis);
  const double origin = in_unit(affine[4 * row + 3], world_unit(metadata), placement.unit);
  if (!is_expressible(cosine(affine, axis, row), flips) || !std::isfinite(origin)) return placement;
  placement.spacing = std::copysign(placement.spacing, cosine(affine, axis, row));
  placement.origin = origin;
  return placement;
}

void describe_spacing(Values& metadata, char axis, double spacing, std::string_view unit) {
  if (spacing > 0 && std::isfinite(spacing)) set_spacing(metadata, axis, spacing, short_unit(unit));
}

void describe_origin(Values& metadata, char axis, double position) {
  if (!std::isfinite(position) || !metadata.has(meta::spacing(axis))) return;
  if (axis == 't' && (position != 0 || metadata.has(meta::origin('t'))))
    metadata.set(meta::origin('t'), position);
  if (!is_space_axis(axis) || (position == 0 && !metadata.has(meta::affine))) return;
  anchor_grid(metadata);
  std::vector<double> affine = affine_of(metadata);
  if (affine.empty()) return;
  affine[4 * nearest_row(affine, axis) + 3] =
      in_unit(position, unit_of(metadata, axis), world_unit(metadata));
  metadata.set(meta::affine, affine).erase(meta::affine_implied).erase(meta::affine_qform);
}

void describe_reversal(Values& metadata, char axis) {
  anchor_grid(metadata);
  move_grid(metadata.erase(meta::affine_implied), GridMap().along(axis, -1, 0));
}

Values with_axes_by_place(const Dataset& dataset, std::string_view axes) {
  Values metadata = dataset.metadata;
  const std::string before(dataset.planes[0].box.names());
  std::string after = before;
  char name = 'x';
  for (size_t i = before.size(); i-- > 0 && name <= 'z';) {
    if (axes.find(before[i]) != std::string_view::npos) after[i] = name++;
  }
  if (before != after) anchor_grid(metadata);
  rename_axes(metadata, before, after);
  return metadata;
}

void warn_of_lost_directions(const File& file, const Values& metadata, std::string_view axes,
                             Flips flips) {
  const std::vector<double> affine = affine_of(metadata);
  if (affine.empty() || metadata.get(meta::affine_implied, false)) return;
  for (const char axis : axes) {
    if (!is_space_axis(axis) || is_expressible(cosine(affine, axis, axis - 'x'), flips)) continue;
    file.host().warn(
        "the orientation of the axes has no standard place in this format, so other programs will "
        "not see it; NIfTI and NRRD have one");
    return;
  }
}

void prefer_standard(Values& own, const Values& standard, std::string_view axes, Flips flips) {
  for (const char axis : axes) prefer_placement(own, standard, axis, flips);
  for (const auto& [key, value] : standard.entries()) {
    if (!key.starts_with("color.channel.") || (own.has(key) && *own.find(key) == value)) continue;
    const std::string channel = key.substr(0, key.rfind('.'));
    if (key.ends_with(".color")) own.erase(channel + ".lut");
    own.set(key, value);
  }
}

}  // namespace sigloom::files
