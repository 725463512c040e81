// How well a kernel interpolates. Frequencies are in cycles per sample.
#pragma once

#include <functional>

#include "spline/basis.hpp"

namespace sigloom::spline {

struct Response {
  double gain;           // H, (7.40)
  double blur;           // (1 - H)^2
  double aliasing;       // the sum of H^2 over the images of the frequency
  double least_squares;  // the error kernel of the projection, (7.55)

  /// The error kernel of interpolation, (7.37).
  double error() const { return blur + aliasing; }
};

/// For a small step h, the error tends to constant * h^order * (the derivative of that order).
struct Asymptote {
  int order = 0;
  double constant = 0;                // (7.67)
  double least_squares_constant = 0;  // (7.66)
};

class Analysis {
 public:
  explicit Analysis(const Basis& basis);

  Response at(double frequency) const;
  Asymptote asymptote() const;
  /// The bounds A and B of (7.47).
  std::pair<double, double> riesz_bounds() const;
  /// The largest factor by which any shift multiplies any frequency.
  double peak_gain() const;

  /// Signal over error in decibels, (7.54), for a power spectrum that ends at the Nyquist
  /// frequency.
  double predicted_snr(const std::function<double(double)>& power) const;
  /// The squared error at a unit step seen through a one-sample aperture, (7.119).
  double edge_error() const;

 private:
  Basis basis_;
  resample::Farrow farrow_;
  std::vector<double> samples_;
  std::vector<double> autocorrelation_;
};

/// The power spectrum of a first-order Markov process, (7.118).
double markov_power(double correlation, double frequency);

}  // namespace sigloom::spline
