// Gauss-Legendre quadrature: n nodes are exact for polynomials of degree 2 n - 1.
#pragma once

#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

namespace sigloom::spline {

class Quadrature {
 public:
  explicit Quadrature(int count) {
    for (int i = 0; i < count; ++i) {
      double x = std::cos(std::numbers::pi * (i + 0.75) / (count + 0.5));
      double slope = 1;
      for (int round = 0; round < 8; ++round) {
        double previous = 0;
        double legendre = 1;
        for (int n = 1; n <= count; ++n) {
          previous = std::exchange(legendre, ((2 * n - 1) * x * legendre - (n - 1) * previous) / n);
        }
        slope = count * (x * legendre - previous) / (x * x - 1);
        x -= legendre / slope;
      }
      nodes_.emplace_back((x + 1) / 2, 1 / ((1 - x * x) * slope * slope));
    }
  }

  template <class Function>
  double operator()(double from, double to, const Function& function) const {
    double sum = 0;
    for (const auto& [node, weight] : nodes_) sum += weight * function(from + node * (to - from));
    return sum * (to - from);
  }

 private:
  std::vector<std::pair<double, double>> nodes_;  // on [0, 1], with their weights
};

}  // namespace sigloom::spline
