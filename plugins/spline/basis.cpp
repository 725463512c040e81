#include "spline/basis.hpp"

#include <numbers>

#include "common/polynomial/bspline.hpp"

namespace sigloom::spline {

using polynomial::bspline;

double Basis::operator()(double x) const {
  double sum = 0;
  for (const Term& term : terms) sum += term.weight * bspline(term.degree, x - term.shift);
  return sum;
}

double Basis::spectrum(double frequency) const {
  const double angle = std::numbers::pi * frequency;
  const double sinc = angle == 0 ? 1 : std::sin(angle) / angle;
  double sum = 0;
  for (const Term& term : terms) {
    sum += term.weight * std::cos(2 * angle * term.shift) * std::pow(sinc, term.degree + 1);
  }
  return sum;
}

std::vector<double> Basis::samples() const {
  std::vector<double> half(degree() / 2 + 1);
  for (size_t k = 0; k < half.size(); ++k) half[k] = (*this)(static_cast<double>(k));
  return half;
}

std::vector<double> Basis::autocorrelation() const {
  std::vector<double> half(taps());
  for (int k = 0; k < taps(); ++k) {
    // Two B-splines convolve to one whose degree is the sum of theirs plus 1, (7.79).
    for (const Term& a : terms) {
      for (const Term& b : terms) {
        half[k] += a.weight * b.weight * bspline(a.degree + b.degree + 1, k + a.shift - b.shift);
      }
    }
  }
  return half;
}

resample::Farrow Basis::farrow() const {
  return {taps(), degree(),
          [this](int tap, double phase) { return (*this)(degree() / 2.0 + phase - tap); }};
}

double cosine_series(const std::vector<double>& half, double frequency) {
  double sum = half[0];
  for (size_t k = 1; k < half.size(); ++k) {
    sum += 2 * half[k] * std::cos(2 * std::numbers::pi * frequency * static_cast<double>(k));
  }
  return sum;
}

std::vector<double> inverse_filter(const std::vector<double>& half) {
  constexpr int frequencies = 2048;
  std::vector<double> gains(frequencies);
  for (int i = 0; i < frequencies; ++i)
    gains[i] = 1 / cosine_series(half, (i + 0.5) / (2 * frequencies));
  std::vector<double> taps;
  for (int small = 0; small < 4 && std::ssize(taps) < frequencies;) {
    double sum = 0;
    for (int i = 0; i < frequencies; ++i) {
      sum += gains[i] * std::cos(std::numbers::pi * (i + 0.5) * static_cast<double>(taps.size()) /
                                 frequencies);
    }
    taps.push_back(sum / frequencies);
    small = std::abs(taps.back()) < 1e-13 * taps[0] ? small + 1 : 0;
  }
  return taps;
}

Basis keys() { return {{{3, 0, 3}, {2, -0.5, -1}, {2, 0.5, -1}}}; }

Basis optimal_moms(int degree) {
  // The weights of the derivatives of order 0, 2, 4, ...
  std::vector<double> previous(degree / 2 + 1);
  previous[0] = 1;
  std::vector<double> current = previous;
  for (int order = 2; order <= degree; ++order) {
    std::vector<double> next = current;
    for (size_t k = 1; k < next.size(); ++k)
      next[k] += previous[k - 1] / (4 * (4 * order * order - 1));
    previous = std::exchange(current, next);
  }
  return moms(degree, current);
}

Basis moms(int degree, std::span<const double> weights) {
  // The derivative of order 2k is the central difference of that order of a lower B-spline.
  Basis basis;
  for (int k = 0; k < std::ssize(weights); ++k) {
    double weight = weights[k];
    for (int i = 0; i <= 2 * k; ++i) {
      basis.terms.push_back({degree - 2 * k, static_cast<double>(i - k), weight});
      weight *= -static_cast<double>(2 * k - i) / (i + 1);
    }
  }
  return basis;
}

Basis modified_bspline(std::span<const double> free_weights) {
  const bool quintic = free_weights.size() > 1;
  Basis basis{{{quintic ? 5 : 3}}};
  double sum = 0;
  const auto add = [&](int degree, double shift, double weight) {
    basis.terms.push_back({degree, shift, weight});
    if (shift != 0) basis.terms.push_back({degree, -shift, weight});
    sum += shift != 0 ? 2 * weight : weight;
  };
  add(1, 1, free_weights[0]);
  if (quintic) {
    add(1, 2, free_weights[1]);
    add(3, 0, free_weights[2]);
    add(3, 1, free_weights[3]);
  }
  add(1, 0, -sum);
  return basis;
}

}  // namespace sigloom::spline
