// The description of one propagation between two planes, in metres. Both grids have position 0 at
// their sample floor(N / 2). A plane wave gains the phase exp(+2 pi i distance / wavelength).
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "common/chirp/phase.hpp"

namespace sigloom::holo {

using chirp::Phase;

enum class Method { fraunhofer, fourier, convolution, angular, kirchhoff };
inline constexpr std::array<std::string_view, 5> method_names{
    "fraunhofer", "fourier", "convolution", "angular", "kirchhoff"};

/// Whether the method is one scaled DFT, whose natural spacing grows with the distance.
constexpr bool is_single_transform(Method method) { return method <= Method::fourier; }
/// Whether the method multiplies the spectrum by a transfer function.
constexpr bool is_spectral(Method method) {
  return method == Method::convolution || method == Method::angular;
}

enum class Aliasing { keep, mask, fragments };
enum class ZeroOrder { keep, mean, highpass };

struct AxisSetup {
  Index inputs = 1;
  Index outputs = 1;
  Phase pitch = 1;    // of the input
  Phase spacing = 1;  // of the output
  double center = 0;  // where the output's middle sample lies

  bool same_grid() const { return inputs == outputs && pitch == spacing && center == 0; }
};

struct Setup {
  Method method = Method::angular;
  double wavelength = 0;  // in the medium
  AxisSetup y;
  AxisSetup x;

  bool padded = false;                 // spectral methods: zeros beyond the edge, and a band limit
  Aliasing aliasing = Aliasing::keep;  // Method::fourier below mu^2 = 1
  /// The single transforms as they are used on holograms: the DFT is forward at either sign of the
  /// distance, so a negative one mirrors the picture.
  bool always_forward = false;
  bool far_field_curvature = false;  // Method::fraunhofer keeps the chirp on the far plane

  ZeroOrder zero_order = ZeroOrder::keep;
  double cutoff = 0;       // of the high-pass filter, in cycles a pixel
  double fill_factor = 0;  // of the sensor whose response is divided out
  double source = 0;       // how far a point source lies from the sensor; 0 for a plane wave

  /// Of the shadow of an object that lies this far from the sensor.
  double magnification(double distance) const {
    return source > 0 ? source / (source - std::abs(distance)) : 1;
  }
  /// Fresnel's scaling theorem: a plane wave gives the same hologram of the magnified object from
  /// this distance.
  double equivalent(double distance) const { return distance * magnification(distance); }
  std::vector<double> equivalent(std::span<const double> distances) const {
    std::vector<double> all(distances.begin(), distances.end());
    for (double& distance : all) distance = equivalent(distance);
    return all;
  }
};

/// mu^2 = wavelength |distance| / (N pitch^2), (3.45b).
inline double focus(const AxisSetup& axis, double wavelength, double distance) {
  return static_cast<double>(wavelength * std::abs(distance) /
                             (axis.inputs * axis.pitch * axis.pitch));
}

/// The output spacing at which a single transform is a plain DFT, (3.83).
inline Phase natural_spacing(const AxisSetup& axis, double wavelength, double distance) {
  return Phase{wavelength} * std::abs(distance) / (axis.inputs * axis.pitch);
}

/// The phase that a wave along the axis gains.
inline std::complex<double> piston(double wavelength, double distance) {
  return chirp::half_turns(2 * Phase{distance} / wavelength);
}

/// The response of a pixel that collects light over `fill_factor` of its width, at `frequency`
/// cycles a pixel.
inline double pixel_response(double fill_factor, double frequency) {
  const double angle = std::numbers::pi * fill_factor * frequency;
  return angle == 0 ? 1 : std::sin(angle) / angle;
}

}  // namespace sigloom::holo
