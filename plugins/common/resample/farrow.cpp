#include "common/resample/farrow.hpp"

#include <numbers>

namespace sigloom::resample {

std::vector<double> fit_polynomial(int degree, const std::function<double(double)>& function) {
  std::vector<long double> nodes;
  std::vector<long double> terms;
  for (int i = 0; i <= degree; ++i) {
    const double node = std::cos(std::numbers::pi * (i + 0.5) / (degree + 1)) / 2;
    nodes.push_back(node);
    terms.push_back(function(node));
  }
  // Newton's divided differences, then his form multiplied out.
  for (int order = 1; order <= degree; ++order) {
    for (int i = degree; i >= order; --i) {
      terms[i] = (terms[i] - terms[i - 1]) / (nodes[i] - nodes[i - order]);
    }
  }
  for (int node = degree - 1; node >= 0; --node) {
    for (int i = node; i < degree; ++i) terms[i] -= nodes[node] * terms[i + 1];
  }
  return {terms.begin(), terms.end()};
}

Farrow::Farrow(int taps, int degree, const std::function<double(int tap, double phase)>& weight) {
  for (int tap = 0; tap < taps; ++tap) {
    polynomials.push_back(fit_polynomial(degree, [&](double phase) { return weight(tap, phase); }));
  }
}

double Farrow::operator()(double distance) const {
  const Footprint footprint(distance, taps());
  const Index tap = -footprint.first;
  return tap < 0 || tap >= taps() ? 0 : weight(static_cast<int>(tap), footprint.phase);
}

Farrow Farrow::derivative() const {
  Farrow result = *this;
  for (std::vector<double>& terms : result.polynomials) {
    for (size_t i = 1; i < terms.size(); ++i) terms[i - 1] = static_cast<double>(i) * terms[i];
    terms.back() = 0;
  }
  return result;
}

Farrow lagrange(int taps) {
  return {taps, taps - 1, [taps](int tap, double phase) {
            double product = 1;
            for (int other = 0; other < taps; ++other) {
              if (other != tap) product *= ((taps - 1) / 2.0 + phase - other) / (tap - other);
            }
            return product;
          }};
}

}  // namespace sigloom::resample
