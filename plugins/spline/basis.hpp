// Interpolation kernels as sums of shifted B-splines, (7.85).
#pragma once

#include <span>
#include <vector>

#include "common/resample/farrow.hpp"

namespace sigloom::spline {

/// `weight` times the centred B-spline of `degree`, at x - shift.
struct Term {
  int degree = 0;
  double shift = 0;
  double weight = 1;
};

/// An even function with integral 1. The first term has the highest degree and the widest support.
struct Basis {
  std::vector<Term> terms;

  int degree() const { return terms[0].degree; }
  int taps() const { return degree() + 1; }

  double operator()(double x) const;
  /// The Fourier transform; frequencies are in cycles per sample.
  double spectrum(double frequency) const;
  /// The values at 0, 1, 2, ...
  std::vector<double> samples() const;
  /// The autocorrelation at 0, 1, 2, ...
  std::vector<double> autocorrelation() const;
  resample::Farrow farrow() const;
};

/// half[0] + 2 sum half[k] cos(2 pi k frequency).
double cosine_series(const std::vector<double>& half, double frequency);

/// The taps at 0, 1, 2, ... of the inverse of the even filter `half`, until they are negligible.
std::vector<double> inverse_filter(const std::vector<double>& half);

/// Cubic convolution with a = -1/2.
Basis keys();

/// A kernel of maximal order and minimal support, (7.81): the B-spline's derivatives of order 0, 2,
/// 4, ... with these weights.
Basis moms(int degree, std::span<const double> weights);

/// The kernel of maximal order and minimal support with the least asymptotic error, (7.83).
Basis optimal_moms(int degree);

/// A B-spline plus lower ones: degree 3 from [g11], or degree 5 from [g11, g12, g30, g31].
/// g10 follows from the rule that the added weights sum to 0 (printed as 1 after (7.94)).
Basis modified_bspline(std::span<const double> free_weights);

}  // namespace sigloom::spline
