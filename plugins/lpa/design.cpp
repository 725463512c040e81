#include "lpa/design.hpp"

#include <cmath>
#include <numbers>

namespace sigloom::lpa {
namespace {

constexpr double pi = std::numbers::pi;
constexpr double slack = 1e-9;

/// Dolph's window of 2h - 1 taps with side lobes of -60 dB, summed from its spectrum.
double chebyshev(double distance, double scale) {
  const double count = 2 * scale - 1;
  const double stretch = std::cosh(std::acosh(1000.0) / (count - 1));
  double here = 1000;
  double middle = 1000;
  for (Index k = 1; static_cast<double>(k) < scale; ++k) {
    const double turn = pi * static_cast<double>(k) / count;
    const double x = stretch * std::cos(turn);
    const double value =
        x > 1 ? std::cosh((count - 1) * std::acosh(x)) : std::cos((count - 1) * std::acos(x));
    here += 2 * value * std::cos(2 * turn * distance);
    middle += 2 * value;
  }
  return here / middle;
}

template <class Body>
void for_each_offset(const Triple& reach, const Body& body) {
  for (Index z = -reach[0]; z <= reach[0]; ++z) {
    for (Index y = -reach[1]; y <= reach[1]; ++y) {
      for (Index x = -reach[2]; x <= reach[2]; ++x)
        body(Triple{z, y, x},
             Point{static_cast<double>(z), static_cast<double>(y), static_cast<double>(x)});
    }
  }
}

struct Neighborhood {
  std::vector<Triple> offsets;
  std::vector<Sample> samples;

  void add(const Triple& offset, const Point& place, double weight) {
    if (weight < 1e-12) return;
    offsets.push_back(offset);
    samples.push_back({place, weight});
  }

  Taps kernel(const Polynomial& polynomial) const {
    std::optional<std::vector<double>> factors = fit(samples, polynomial);
    if (!factors && polynomial.derivative == Triple{}) factors = fit(samples, {});
    if (!factors) {
      fail("a window of ", samples.size(), " samples does not determine this derivative; it needs ",
           "an order at least as high, and more samples along each axis than that order");
    }
    Taps taps(offsets.size());
    for (size_t i = 0; i < taps.size(); ++i) taps[i] = {offsets[i], (*factors)[i]};
    return taps;
  }
};

double box_weight(const Design& design, const Point& place) {
  const auto longest = static_cast<double>(std::ranges::max(design.scale));
  double product = 1;
  double sum = 0;
  for (size_t i = 0; i < 3; ++i) {
    const auto scale = static_cast<double>(design.scale[i]);
    const bool one_sided =
        design.support == Support::quadrant || (design.support == Support::half && i == 2);
    if (std::abs(place[i]) > scale - 0.5 + slack || (one_sided && place[i] < -slack)) return 0;
    if (design.norm > 0) {
      sum += std::pow(std::abs(place[i]) / scale, design.norm);
    } else {
      product *= window_weight(design.weights, place[i], scale);
    }
  }
  if (design.norm == 0) return product;
  const double radius = std::pow(sum, 1 / design.norm);
  return radius < 1 - slack ? window_weight(design.weights, radius * longest, longest) : 0;
}

}  // namespace

double window_weight(Weights weights, double distance, double scale) {
  if (scale <= 1) return 1;
  const double u = std::min(std::abs(distance) / scale, 1.0);
  switch (weights) {
    case Weights::triangular: return 1 - u;
    case Weights::quadratic: return 1 - u * u;
    case Weights::gaussian: return std::exp(-u * u / 2);
    case Weights::kaiser:
      return std::cyl_bessel_i(0.0, 5 * std::sqrt(1 - u * u)) / std::cyl_bessel_i(0.0, 5.0);
    case Weights::hamming: return 0.54 + 0.46 * std::cos(pi * u);
    case Weights::bartlett: return std::max(1 - std::abs(distance) / (scale - 1), 0.0);
    case Weights::blackman: return 0.42 + 0.5 * std::cos(pi * u) + 0.08 * std::cos(2 * pi * u);
    case Weights::chebyshev: return std::max(chebyshev(distance, scale), 0.0);
    default: return 1;
  }
}

Taps box_kernel(const Design& design) {
  Triple reach{design.scale[0] - 1, design.scale[1] - 1, design.scale[2] - 1};
  if (design.angle != 0) reach[1] = reach[2] = design.scale[1] + design.scale[2];
  const double cosine = std::cos(design.angle);
  const double sine = std::sin(design.angle);
  Neighborhood neighborhood;
  for_each_offset(reach, [&](const Triple& offset, const Point& at) {
    const Point place{at[0], at[2] * sine + at[1] * cosine, at[2] * cosine - at[1] * sine};
    neighborhood.add(offset, place, box_weight(design, place));
  });
  Polynomial polynomial = design.polynomial;
  for (size_t i = 0; i < 3; ++i) {
    if (design.scale[i] == 1) polynomial.order[i] = 0;
  }
  return neighborhood.kernel(polynomial);
}

Taps ray_kernel(const Ray& ray, Weights weights, Index order, Index derivative) {
  const Point& heading = ray.heading;
  // One step along the ray advances by one sample along its main axis.
  const double pace =
      1 / std::max({std::abs(heading[0]), std::abs(heading[1]), std::abs(heading[2])});
  const auto length = static_cast<double>(ray.length);
  Neighborhood neighborhood;
  const auto add = [&](const Triple& offset, double along) {
    neighborhood.add(offset, {0, 0, along}, window_weight(weights, along / pace, length));
  };
  const auto distance = [&heading](const Triple& offset) {
    double sum = 0;
    for (size_t i = 0; i < 3; ++i) sum += static_cast<double>(offset[i]) * heading[i];
    return sum;
  };
  if (ray.width == 1 || ray.length == 1) {
    for (Index step = ray.both_ways ? 1 - ray.length : 0; step < ray.length; ++step) {
      Triple offset{};
      for (size_t i = 0; i < 3; ++i)
        offset[i] = std::lround(static_cast<double>(step) * pace * heading[i]);
      add(offset, distance(offset));
    }
  } else {
    const double end = (length - 1) * pace;
    const Index reach = ray.length + ray.width;
    for_each_offset({0, reach, reach}, [&](const Triple& offset, const Point& at) {
      const double along = ray.both_ways ? std::abs(distance(offset)) : distance(offset);
      const double aside = std::abs(at[1] * heading[2] - at[2] * heading[1]);
      if (along <= end + slack &&
          aside <= along * (static_cast<double>(ray.width) - 0.5) / end + slack)
        add(offset, distance(offset));
    });
  }
  return neighborhood.kernel({{0, 0, order}, false, {0, 0, derivative}});
}

double noise_gain(const Taps& taps) {
  double sum = 0;
  for (const Tap& tap : taps) sum += tap.weight * tap.weight;
  return std::sqrt(sum);
}

Triple reach_of(const Taps& taps) {
  Triple reach{};
  for (const Tap& tap : taps) {
    for (size_t i = 0; i < 3; ++i) reach[i] = std::max(reach[i], std::abs(tap.offset[i]));
  }
  return reach;
}

Box centered_box(const Triple& reach) {
  Box box("zyx", reach);
  for (int i = 0; i < 3; ++i) box.set(box.axes[i], -reach[i], 2 * reach[i] + 1);
  return box;
}

}  // namespace sigloom::lpa
