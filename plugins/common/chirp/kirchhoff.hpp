// The Kirchhoff-Rayleigh-Sommerfeld kernel, (3.6) and (3.58).
#pragma once

#include "common/chirp/phase.hpp"

namespace sigloom::chirp {

/// The wave of a point source on a plane `distance` away, over that on the axis. All lengths are
/// in one unit. A negative distance gives the conjugate, which carries a wave back.
struct KirchhoffKernel {
  Phase distance = 0;
  Phase wavelength = 0;
  bool near_field = true;  // the factor 1 + i wavelength / (2 pi R), which (3.7) drops

  std::complex<double> operator()(Phase radius_squared) const {
    const Phase slope = radius_squared / (distance * distance);
    const Phase stretch = std::sqrt(1 + slope);  // R / distance
    // R - distance, written so that nothing cancels.
    const Phase path = distance * slope / (1 + stretch);
    const auto near = static_cast<double>(wavelength / (distance * stretch));
    const std::complex<double> factor(1, near_field ? near / (2 * std::numbers::pi) : 0);
    return half_turns(2 * path / wavelength) * factor / static_cast<double>(1 + slope);
  }
};

}  // namespace sigloom::chirp
