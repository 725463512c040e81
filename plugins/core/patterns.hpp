// Test pictures, as functions of position.
#pragma once

#include <array>

namespace sigloom::core {

/// From the middle of the picture, in halves of its shorter side; y runs down.
struct Point {
  double x = 0;
  double y = 0;
  double z = 0;
};

using Color = std::array<double, 3>;

/// RGB from 0 to 255: shaded sky and hills, a sun, a house, stripes and fine texture. It slides
/// with `time` (in frames), and is a solid of similar slices along z. Edges are `blur` wide.
Color scene(const Point& point, double time, double blur);

/// The Shepp-Logan head with Toft's contrast, 0 to 1, inside the unit ball.
double phantom(const Point& point, bool solid);

}  // namespace sigloom::core
