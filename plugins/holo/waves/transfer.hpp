// The transfer function of free space, a line of frequencies at a time.
#pragma once

#include <complex>
#include <sigloom/sample_type.hpp>

namespace sigloom::holo {

/// A squared frequency that does not pass.
inline constexpr double blocked = 1e100;
/// Lines are computed in whole groups of this many values.
inline constexpr Index transfer_group = 8;

/// exp(2 pi i distance sqrt(1 / wavelength^2 - f^2)), and 0 where the root is not real; or its
/// paraxial form, with 1 / wavelength - wavelength f^2 / 2 for the root.
struct Transfer {
  double wavelength = 0;
  double distance = 0;
  bool paraxial = false;

  /// The values at f^2 = squares[i] + across. The phase is formed in double for either type.
  void line(Index count, const double* squares, double across, std::complex<float>* values) const;
  void line(Index count, const double* squares, double across, std::complex<double>* values) const;
};

}  // namespace sigloom::holo
