// Interpolation weights as polynomials in the fractional position (the Farrow structure).
#pragma once

#include <cmath>
#include <functional>
#include <sigloom/sample_type.hpp>
#include <span>
#include <vector>

namespace sigloom::resample {

inline constexpr int max_taps = 32;

/// The `taps` samples nearest to a position start at `first`. The position lies `phase`, which is
/// in [-1/2, 1/2), after their middle.
struct Footprint {
  Index first;
  double phase;

  Footprint(double position, Index taps) {
    const double shifted = position + (1 - static_cast<double>(taps) / 2);
    first = static_cast<Index>(std::floor(shifted));
    phase = shifted - std::floor(shifted) - 0.5;
  }
};

/// The coefficients, lowest power first, of the polynomial that meets `function` at the Chebyshev
/// nodes of [-1/2, 1/2].
std::vector<double> fit_polynomial(int degree, const std::function<double(double)>& function);

inline double horner(std::span<const double> coefficients, double argument) {
  double sum = 0;
  for (size_t i = coefficients.size(); i-- > 0;) sum = sum * argument + coefficients[i];
  return sum;
}

struct Farrow {
  /// One polynomial in the phase for each tap.
  std::vector<std::vector<double>> polynomials;

  Farrow() = default;
  /// Exact if `weight` is a polynomial of at most this degree in the phase.
  Farrow(int taps, int degree, const std::function<double(int tap, double phase)>& weight);

  int taps() const { return static_cast<int>(polynomials.size()); }
  int degree() const { return static_cast<int>(polynomials[0].size()) - 1; }
  double weight(int tap, double phase) const { return horner(polynomials[tap], phase); }
  /// The kernel's value at `distance` from a sample.
  double operator()(double distance) const;
  Farrow derivative() const;
};

/// The polynomial through `taps` samples: the nearest sample for 1, a straight line for 2.
Farrow lagrange(int taps);

}  // namespace sigloom::resample
