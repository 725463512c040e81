// Finds the axis of rotation: mirrored about it, a projection is the one half a turn on.
#pragma once

#include <sigloom/host.hpp>

#include "radon/scan/geometry.hpp"

namespace sigloom::radon {

/// The same directions, moved by whole turns so that they start after their widest gap.
std::vector<double> within_one_turn(std::vector<double> degrees);

/// The angle that a scan covers, with a step for its last projection, in degrees.
double coverage(const std::vector<double>& degrees);
inline constexpr double least_center_coverage = 170;

struct Center {
  double column = 0;
  /// From 0, if nothing matched its mirror image, to 1.
  double confidence = 0;

  bool found() const { return confidence > 0; }
  bool sure() const { return confidence >= 0.5; }
};

/// `degrees` come from `within_one_turn`. The sinogram (y: angle, x) is overwritten.
Center find_center(const Host& host, const View<float>& sinogram,
                   const std::vector<double>& degrees);

}  // namespace sigloom::radon
