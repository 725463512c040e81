// Finds the axis of rotation: mirrored about it, a projection is the one half a turn on.
#pragma once

#include <optional>
#include <sigloom/host.hpp>

#include "radon/scan/geometry.hpp"

namespace sigloom::radon {

/// The same directions, moved by whole turns so that they start after their widest gap.
std::vector<double> within_one_turn(std::vector<double> degrees);

/// The angle that a scan covers, with a step for its last projection, in degrees.
double coverage(const std::vector<double>& degrees);
inline constexpr double least_center_coverage = 170;

/// The column of the axis, from sinograms (z, y: angle, x); nothing if they are featureless.
std::optional<double> find_center(const Host& host, const View<const float>& sinograms,
                                  const std::vector<double>& degrees);

}  // namespace sigloom::radon
