#include "core/ssim.hpp"

#include <cmath>
#include <numeric>

namespace sigloom::core {
namespace {

constexpr Index taps = 2 * ssim_radius + 1;
using Weights = std::array<double, taps>;

Weights gaussian() {
  Weights weights{};
  for (Index i = 0; i < taps; ++i) {
    weights[i] = std::exp(-static_cast<double>((i - ssim_radius) * (i - ssim_radius)) / 4.5);
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

/// out[i] = sum of weights[k] * rows[k][i]
void blend(const Weights& weights, const std::array<const double*, taps>& rows, Index length,
           double* __restrict out) {
  for (Index i = 0; i < length; ++i) {
    double sum = weights[ssim_radius] * rows[ssim_radius][i];
#pragma GCC unroll 5
    for (Index k = 0; k < ssim_radius; ++k)
      sum += weights[k] * (rows[k][i] + rows[taps - 1 - k][i]);
    out[i] = sum;
  }
}

}  // namespace

// Only the sum of the two variances enters the index, so four local means suffice: those of
// a, b, a² + b² and ab. Each row of them is blurred along x once, and kept in a ring.
double ssim_sum(const View<const double>& first, const View<const double>& second, double peak,
                double* scratch) {
  const Weights weights = gaussian();
  const Index width = first.box.shape[1];
  const Index height = first.box.shape[0];
  const Index line = 4 * width;
  double* const products = scratch + taps * line;
  double* const means = products + line;
  const double c1 = 1e-4 * peak * peak;
  const double c2 = 9e-4 * peak * peak;
  double total = 0;
  for (Index y = 0; y < height; ++y) {
    for (Index x = 0; x < width; ++x) {
      const double a = first.row(y)[x];
      const double b = second.row(y)[x];
      products[x] = a;
      products[width + x] = b;
      products[2 * width + x] = a * a + b * b;
      products[3 * width + x] = a * b;
    }
    std::array<const double*, taps> rows{};
    for (Index k = 0; k < taps; ++k) rows[k] = products + k;
    blend(weights, rows, line - taps + 1, height == 1 ? means : scratch + y % taps * line);
    if (height > 1 && y < taps - 1) continue;
    for (Index k = 0; k < taps; ++k) rows[k] = scratch + (y + 1 + k) % taps * line;
    if (height > 1) blend(weights, rows, line - taps + 1, means);
    for (Index x = 0; x + taps <= width; ++x) {
      const double a = means[x];
      const double b = means[width + x];
      const double variances = means[2 * width + x] - a * a - b * b;
      const double covariance = means[3 * width + x] - a * b;
      total += (2 * a * b + c1) * (2 * covariance + c2) / ((a * a + b * b + c1) * (variances + c2));
    }
  }
  return total;
}

}  // namespace sigloom::core
