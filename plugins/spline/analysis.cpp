#include "spline/analysis.hpp"

#include <complex>
#include <numbers>

#include "spline/quadrature.hpp"

namespace sigloom::spline {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;

double integral(double end, int panels, const std::function<double(double)>& function) {
  const Quadrature rule(8);
  double sum = 0;
  for (int i = 0; i < panels; ++i) sum += rule(end * i / panels, end * (i + 1) / panels, function);
  return sum;
}

}  // namespace

Analysis::Analysis(const Basis& basis)
    : basis_(basis),
      farrow_(basis.farrow()),
      samples_(basis.samples()),
      autocorrelation_(basis.autocorrelation()) {}

Response Analysis::at(double frequency) const {
  const double spectrum = basis_.spectrum(frequency);
  const double sampled = cosine_series(samples_, frequency);
  const double energy = cosine_series(autocorrelation_, frequency);
  const double images = std::max(energy - spectrum * spectrum, 0.0);
  const double gain = spectrum / sampled;
  return {gain, (1 - gain) * (1 - gain), images / (sampled * sampled), images / energy};
}

// By the Strang-Fix conditions (7.64), the order is that of the first moment that varies with the
// position. Its deviation from its mean is the error of the projection of x^order, and its
// deviation from its value at a sample is that of interpolation. (7.59) and (7.67) as printed
// take the latter from the wrong derivative.
Asymptote Analysis::asymptote() const {
  const Quadrature rule(2 * farrow_.taps() + 1);
  double factorial = 1;
  for (int order = 1;; factorial *= ++order) {
    const auto moment = [&](double phase) {
      double sum = 0;
      for (int tap = 0; tap < farrow_.taps(); ++tap) {
        sum += farrow_.weight(tap, phase) * std::pow(tap - basis_.degree() / 2.0 - phase, order);
      }
      return sum;
    };
    const auto deviation = [&](double level) {
      return std::sqrt(
          rule(-0.5, 0.5, [&](double phase) { return std::pow(moment(phase) - level, 2); }));
    };
    const double projected = deviation(rule(-0.5, 0.5, moment));
    if (projected < 1e-8 && order < farrow_.taps()) continue;
    const double at_sample = moment(resample::Footprint(0, farrow_.taps()).phase);
    return {order, deviation(at_sample) / factorial, projected / factorial};
  }
}

std::pair<double, double> Analysis::riesz_bounds() const {
  std::pair bounds{1.0, 1.0};
  for (int i = 1; i <= 1000; ++i) {
    const double energy = cosine_series(autocorrelation_, i / 2000.0);
    bounds = {std::min(bounds.first, energy), std::max(bounds.second, energy)};
  }
  return bounds;
}

double Analysis::peak_gain() const {
  double peak = 1;
  for (int i = 0; i <= 250; ++i) {
    const double frequency = i / 500.0;
    const std::complex<double> delay = std::polar(1.0, two_pi * frequency);
    const double sampled = cosine_series(samples_, frequency);
    for (int phase = 0; phase <= 20; ++phase) {
      std::complex<double> sum = 0;
      for (int tap = 0; tap < farrow_.taps(); ++tap)
        sum = sum * delay + farrow_.weight(tap, phase / 40.0);
      peak = std::max(peak, std::abs(sum) / sampled);
    }
  }
  return peak;
}

double Analysis::predicted_snr(const std::function<double(double)>& power) const {
  const double error = integral(0.5, 400, [&](double f) { return at(f).error() * power(f); });
  return 10 * std::log10(integral(0.5, 400, power) / error);
}

double Analysis::edge_error() const {
  return 2 * integral(64, 1024, [&](double f) {
           const double aperture = std::sin(two_pi * f / 2) / (two_pi * f / 2);
           return at(f).error() * std::pow(aperture / (two_pi * f), 2);
         });
}

double markov_power(double correlation, double frequency) {
  const double decay = std::log(correlation);
  return -2 * decay / (std::pow(two_pi * frequency, 2) + decay * decay);
}

}  // namespace sigloom::spline
