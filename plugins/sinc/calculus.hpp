// Derivatives and integrals of lines with unit spacing. An integral is 0 at the first sample.
#pragma once

#include <span>

#include "common/resample/sinc_line.hpp"

namespace sigloom::sinc {

struct Calculus {
  resample::SincModel model;
  bool integrates = false;
  /// The deviation of white noise, for the Wiener weights (8.62). Below 0, each line's highest
  /// frequencies are taken for noise.
  double sigma = 0;
  /// This many samples at each end fade to the mean of the two ends.
  Index taper = 0;
};

/// Exact for the trigonometric polynomial through the samples, (8.52) to (8.54).
template <class Real>
void spectral_calculus(const Calculus& calculus, const resample::SincLine<Real>& line,
                       const Real* input, std::span<Real> output, void* work);

/// The rules (8.56) and (8.57).
enum class Rule { two_point, five_point, trapezoid, simpson, three_eighths, spline };

/// `border` continues the line for the differences.
template <class Real>
void apply_rule(Rule rule, Border border, const Real* input, std::span<Real> output);

}  // namespace sigloom::sinc
