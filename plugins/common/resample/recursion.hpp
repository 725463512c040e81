// The inverse of a short symmetric filter, as recursions that run forwards and then backwards.
#pragma once

#include <complex>
#include <sigloom/sample_type.hpp>
#include <vector>

namespace sigloom::resample {

/// y[k] = (1 - first - second) x[k] + first y[k - 1] + second y[k - 2].
struct Section {
  double first = 0;
  double second = 0;
};

/// The default changes nothing.
struct Recursion {
  /// Inside the unit circle, largest first; on it where the filter has no inverse.
  std::vector<std::complex<double>> poles;
  std::vector<Section> sections;

  Recursion() = default;
  /// Inverts the filter with the taps half[|k|], which sum to 1.
  explicit Recursion(std::vector<double> half);

  double radius() const { return poles.empty() ? 0 : std::abs(poles[0]); }
  /// After this many samples, how a recursion started is lost in the rounding of `type`.
  Index horizon(Type type) const;
};

}  // namespace sigloom::resample
