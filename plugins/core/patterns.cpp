#include "core/patterns.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sigloom::core {
namespace {

/// Lays `paint` over `color` where `distance` from the shape's edge is negative.
void cover(Color& color, const Color& paint, double distance, double blur) {
  if (distance > blur / 2) return;
  const double share = distance < -blur / 2 ? 1 : 0.5 - distance / blur;
  for (size_t i = 0; i < 3; ++i) color[i] += share * (paint[i] - color[i]);
}

double outside_box(double x, double y, double half_width, double half_height) {
  return std::max(std::abs(x) - half_width, std::abs(y) - half_height);
}

double distance(double x, double y, double z) { return std::sqrt(x * x + y * y + z * z); }

void add_house(Color& color, double x, double y, double z, double blur) {
  const double depth = std::abs(z) - 0.8;
  const double bricks = 14 * std::sin(90 * y);
  cover(color, {205 + bricks, 170 + bricks, 130 + bricks},
        std::max(depth, outside_box(x, y, 0.36, 0.26)), blur);
  cover(color, {150, 45, 40}, std::max({depth, y + 0.26, 0.7 * (std::abs(x) * 0.7 - y - 0.58)}),
        blur);
  for (const double left : {-0.2, 0.2}) {
    cover(color, {35, 50, 85}, std::max(depth, outside_box(x - left, y + 0.06, 0.07, 0.08)), blur);
  }
  cover(color, {70, 40, 25}, std::max(depth, outside_box(x, y - 0.12, 0.06, 0.14)), blur);
}

struct Ellipsoid {
  double density;
  Point half_axes;
  Point center;  // y runs up
  double degrees;
  double center_z;  // of the solid head
};

constexpr std::array<Ellipsoid, 10> head{{
    {1.0, {0.69, 0.92, 0.81}, {0, 0}, 0, 0},
    {-0.8, {0.6624, 0.874, 0.78}, {0, -0.0184}, 0, 0},
    {-0.2, {0.11, 0.31, 0.22}, {0.22, 0}, -18, 0},
    {-0.2, {0.16, 0.41, 0.28}, {-0.22, 0}, 18, 0},
    {0.1, {0.21, 0.25, 0.41}, {0, 0.35}, 0, -0.15},
    {0.1, {0.046, 0.046, 0.05}, {0, 0.1}, 0, 0.25},
    {0.1, {0.046, 0.046, 0.05}, {0, -0.1}, 0, 0.25},
    {0.1, {0.046, 0.023, 0.05}, {-0.08, -0.605}, 0, 0},
    {0.1, {0.023, 0.023, 0.02}, {0, -0.606}, 0, 0},
    {0.1, {0.023, 0.046, 0.02}, {0.06, -0.605}, 0, 0},
}};

}  // namespace

Moment::Moment(double frame)
    : camera(0.3 * std::sin(0.012 * frame)), ball(0.45 + 0.3 * std::sin(0.05 * frame)) {}

Color scene(const Point& point, const Moment& moment, double blur) {
  const double x = point.x + moment.camera;
  const double y = point.y;
  const double z = point.z;
  const double height = std::clamp(y, -1.0, 1.0);
  Color color{135 + 60 * height, 175 + 40 * height, 228 + 12 * height};
  cover(color, {245, 220, 110}, distance(x - 0.55, y + 0.58, z) - 0.2, blur);
  if (y > -0.2 - blur && y < 0.35 + blur) {
    cover(color, {85, 110, 130}, 0.8 * (-0.05 + 0.14 * std::sin(3.1 * x + 1 + z) - y), blur);
  }
  if (y > 0.2 - blur) {
    const double grass = 11 * std::sin(47 * x + 19 * y + 5 * z) * std::sin(61 * y - 13 * x);
    cover(color, {80 + grass, 150 - 30 * height + grass, 65 + grass},
          0.28 + 0.07 * std::sin(2.2 * x - 2 * z) - y, blur);
  }
  if (outside_box(x + 0.35, y - 0.15, 0.6, 0.7) < 0) add_house(color, x + 0.35, y - 0.25, z, blur);
  if (y > 0.55) {
    const double post = std::abs(x - std::rint(10 * x) / 10) - 0.018;
    cover(color, {235, 232, 220}, std::max(post, outside_box(x - 0.5, y - 0.75, 0.43, 0.13)), blur);
  }
  const double ball_x = point.x - moment.ball;
  cover(color, {215 - 150 * ball_x, 70, 60}, distance(ball_x, y - 0.4, z) - 0.11, blur);
  return color;
}

double phantom(const Point& point, bool solid) {
  double density = 0;
  for (const Ellipsoid& part : head) {
    const double dx = point.x - part.center.x;
    const double dy = -point.y - part.center.y;
    const double angle = part.degrees * std::numbers::pi / 180;
    const double cosine = part.degrees == 0 ? 1 : std::cos(angle);
    const double sine = part.degrees == 0 ? 0 : std::sin(angle);
    const double u = (dx * cosine + dy * sine) / part.half_axes.x;
    const double v = (dy * cosine - dx * sine) / part.half_axes.y;
    const double w = solid ? (point.z - part.center_z) / part.half_axes.z : 0;
    if (u * u + v * v + w * w <= 1) density += part.density;
  }
  return std::round(density * 10) / 10 + 0.0;
}

}  // namespace sigloom::core
