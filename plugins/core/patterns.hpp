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

/// Where the moving things are at a frame. They swing, and so stay in view in a clip of any length.
struct Moment {
  explicit Moment(double frame);
  double camera;
  double ball;
};

/// RGB from 0 to 255: shaded sky and hills, a sun, a house, stripes and fine texture. It is
/// a solid of similar slices along z. Edges are `blur` wide.
Color scene(const Point& point, const Moment& moment, double blur);

/// The Shepp-Logan head with Toft's contrast, 0 to 1, inside the unit ball.
double phantom(const Point& point, bool solid);

}  // namespace sigloom::core
