// Keeps spacing, world position and timestamps true when an op moves samples.
#pragma once

#include <array>
#include <cmath>
#include <sigloom/dataset.hpp>
#include <string>
#include <vector>

namespace sigloom {

/// Where each new sample lies on the old grid: old = rows * (x, y, z, 1) of the new, in samples of
/// the first plane. Rows and columns run x, y, z, as in a NIfTI affine.
struct GridMap {
  std::array<std::array<double, 4>, 3> rows{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}};

  /// old = scale * new + offset along `axis`; an axis other than x, y and z is ignored.
  GridMap& along(char axis, double scale, double offset) {
    if (axis < 'x' || axis > 'z') return *this;
    const auto i = static_cast<size_t>(axis - 'x');
    rows[i] = {0, 0, 0, offset};
    rows[i][i] = scale;
    return *this;
  }
};

namespace detail {
inline std::vector<double> compose(const std::vector<double>& affine, const GridMap& map) {
  std::vector<double> result = affine;
  for (size_t row = 0; row < 3; ++row) {
    for (size_t column = 0; column < 4; ++column) {
      double sum = column == 3 ? affine[4 * row + 3] : 0;
      for (size_t k = 0; k < 3; ++k) sum += affine[4 * row + k] * map.rows[k][column];
      result[4 * row + column] = sum;
    }
  }
  return result;
}
}  // namespace detail

/// Updates `spacing.x`, `.y` and `.z`, `pixel_aspect`, and every affine.
inline void move_grid(Values& metadata, const GridMap& map) {
  const Values old = metadata;
  const std::array keys{meta::spacing('x'), meta::spacing('y'), meta::spacing('z')};
  const auto new_spacing = [&map](size_t axis, double x, double y, double z) {
    return std::hypot(x * map.rows[0][axis], y * map.rows[1][axis], z * map.rows[2][axis]);
  };
  for (size_t axis = 0; axis < 3; ++axis) {
    if (!old.has(keys[axis])) continue;
    metadata.set(keys[axis], new_spacing(axis, old.number(keys[0], 1), old.number(keys[1], 1),
                                         old.number(keys[2], 1)));
  }
  if (old.has(meta::pixel_aspect)) {
    const double aspect = old.number(meta::pixel_aspect);
    metadata.set(meta::pixel_aspect, new_spacing(0, aspect, 1, 1) / new_spacing(1, aspect, 1, 1));
  }
  for (const auto& [key, value] : old.entries()) {
    if ((key == "affine" || key.starts_with("affine.")) && value.numbers.size() == 16) {
      metadata.set(key, detail::compose(value.numbers, map));
    }
  }
}

/// For an op that keeps `count` samples along `axis`: first, first + step, ...
inline void keep_samples(Values& metadata, char axis, Index first, Index count, Index step = 1) {
  move_grid(metadata, GridMap().along(axis, static_cast<double>(step), static_cast<double>(first)));
  if (axis != 't') return;
  const auto stretch = static_cast<double>(std::abs(step));
  if (metadata.has(meta::spacing('t')))
    metadata.set(meta::spacing('t'), metadata.number(meta::spacing('t')) * stretch);
  if (const auto rate = metadata.get(meta::time_rate))
    metadata.set(meta::time_rate, meta::Ratio{rate->numerator, rate->denominator * stretch});
  if (!metadata.has(meta::time_stamps)) return;
  const std::vector<double> stamps = metadata.numbers(meta::time_stamps);
  metadata.erase(meta::time_stamps);
  if (step < 0 || first < 0 || first + (count - 1) * step >= std::ssize(stamps)) return;
  std::vector<double> kept(static_cast<size_t>(count));
  for (Index i = 0; i < count; ++i) kept[i] = stamps[first + i * step];
  metadata.set(meta::time_stamps, kept);
}

/// For an op whose result no longer lies on a grid in space (a spectrum, a sinogram).
inline void forget_grid(Values& metadata, std::string_view axes = "zyx") {
  for (const char axis : axes) {
    metadata.erase(meta::spacing(axis)).erase(meta::unit(axis));
    if (axis == 't') metadata.erase(meta::all_time);
    if (axis >= 'x') metadata.erase(meta::affine).erase(meta::pixel_aspect);
  }
}

/// Where a plane's samples lie on the grid of the first plane: at scale * index + offset.
struct Siting {
  double scale = 1;
  double offset = 0;
};

inline Siting siting(const Plane& plane, char axis) {
  const double scale = plane.metadata.get(meta::subsampling(axis), 1);
  return {scale, plane.metadata.get(meta::siting(axis), (scale - 1) / 2)};
}

}  // namespace sigloom
