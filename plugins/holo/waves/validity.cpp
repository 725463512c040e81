#include "holo/waves/validity.hpp"

#include <algorithm>
#include <sigloom/error.hpp>

namespace sigloom::holo {
namespace {

Range axis_range(const Setup& setup, const AxisSetup& axis) {
  const double critical = 1 / focus(axis, setup.wavelength, 1);  // mu^2 = 1
  const auto width = static_cast<double>(axis.inputs * axis.pitch);
  // Pixels finer than the wavelength hold light at any angle, and mu^2 no longer tells where the
  // methods part: within one width of the frame, the angles are too steep for Fresnel's chirp.
  const double parting = std::max(critical, width);
  switch (setup.method) {
    case Method::fraunhofer: return {.nearest = critical * static_cast<double>(axis.inputs)};
    case Method::fourier: return {.nearest = setup.aliasing == Aliasing::keep ? parting : width};
    case Method::convolution: return setup.padded ? Range() : Range{.farthest = critical};
    case Method::angular: return setup.padded ? Range() : Range{.farthest = parting};
    default: return {.nearest = critical};
  }
}

std::string_view remedy(Method method) {
  switch (method) {
    case Method::fraunhofer: return "unless this is a Fourier hologram, use method=fourier";
    case Method::fourier:
      return "a wide object folds onto itself: use method=angular, or aliasing=mask or fragments";
    case Method::kirchhoff: return "its kernel is undersampled: use method=angular";
    default: return "light wraps round the frame: use method=fourier, or border=constant";
  }
}

}  // namespace

Range span_of(std::span<const double> distances) {
  Range range{std::numeric_limits<double>::infinity(), 0};
  for (const double distance : distances) {
    range.nearest = std::min(range.nearest, std::abs(distance));
    range.farthest = std::max(range.farthest, std::abs(distance));
  }
  return range;
}

Range valid_range(std::span<const Setup> setups) {
  Range range;
  for (const Setup& setup : setups) {
    for (const AxisSetup& axis : {setup.y, setup.x}) {
      if (axis.inputs == 1) continue;
      range.nearest = std::max(range.nearest, axis_range(setup, axis).nearest);
      range.farthest = std::min(range.farthest, axis_range(setup, axis).farthest);
    }
  }
  return range;
}

void choose_method(std::span<Setup> setups, const Range& distances, bool may_pad) {
  for (const Method method : {Method::fourier, Method::angular}) {
    for (Setup& setup : setups) setup.method = method;
    const bool possible = method == Method::angular || distances.nearest > 0;
    if (possible && valid_range(setups).contains(distances)) return;
  }
  for (Setup& setup : setups) setup.padded = may_pad;
}

std::string validity_warning(std::span<const Setup> setups, const Range& distances) {
  const Range valid = valid_range(setups);
  if (valid.contains(distances)) return {};
  const Setup& setup = setups[0];
  const bool too_near = distances.nearest < valid.nearest;
  const double limit = too_near ? valid.nearest : valid.farthest;
  const double given = too_near ? distances.nearest : distances.farthest;
  const double per_metre_y = focus(setup.y, setup.wavelength, 1);
  const double per_metre_x = focus(setup.x, setup.wavelength, 1);
  const double per_metre = (per_metre_y < per_metre_x) == too_near ? per_metre_y : per_metre_x;
  return concat("method=", method_names[static_cast<size_t>(setup.method)],
                " is valid for distances ", too_near ? "from " : "up to ", spell_length(limit),
                " (mu^2 ", too_near ? ">= " : "<= ", limit * per_metre, "), not at ",
                spell_length(given), " (mu^2 = ", given * per_metre, "); ", remedy(setup.method));
}

std::string spell_length(double metres) {
  const double size = std::abs(metres);
  if (size >= 1 || size == 0) return concat(metres, "m");
  if (size >= 1e-3) return concat(metres * 1e3, "mm");
  return size >= 1e-6 ? concat(metres * 1e6, "um") : concat(metres * 1e9, "nm");
}

}  // namespace sigloom::holo
