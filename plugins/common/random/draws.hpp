// Random numbers that depend only on a seed and a sample's index, and so not on tiles or threads.
#pragma once

#include <cmath>
#include <cstdint>

namespace sigloom::random {

/// SplitMix64's output function: every input bit reaches every output bit.
constexpr std::uint64_t scramble(std::uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

/// The draws of one sample. The standard library's distributions differ between its versions, and
/// a seed must give the same noise everywhere.
class Draws {
 public:
  Draws(std::uint64_t key, std::uint64_t index) : state_(scramble(key + index * golden)) {}

  /// In (0, 1).
  double uniform() {
    return (static_cast<double>(scramble(state_ += golden) >> 12) + 0.5) * 0x1p-52;
  }

  /// Marsaglia's polar method.
  double normal() {
    for (;;) {
      const double u = 2 * uniform() - 1;
      const double v = 2 * uniform() - 1;
      const double squared = u * u + v * v;
      if (squared < 1) return u * std::sqrt(-2 * std::log(squared) / squared);
    }
  }

  /// By multiplying uniforms for a small mean, and else by Hörmann's transformed rejection.
  double poisson(double mean) {
    if (mean < 10) {
      const double limit = std::exp(-mean);
      int count = 0;
      for (double product = uniform(); product > limit; ++count) product *= uniform();
      return count;
    }
    const double b = 0.931 + 2.53 * std::sqrt(mean);
    const double a = -0.059 + 0.02483 * b;
    for (;;) {
      const double u = uniform() - 0.5;
      const double v = uniform();
      const double margin = 0.5 - std::abs(u);
      const double count = std::floor((2 * a / margin + b) * u + mean + 0.43);
      if (margin >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return count;
      if (count < 0 || (margin < 0.013 && v > margin)) continue;
      const double height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b);
      int sign = 0;
      if (std::log(height) <= count * std::log(mean) - mean - ::lgamma_r(count + 1, &sign))
        return count;
    }
  }

  /// Of mean 1 and variance 1 / shape, for a shape of at least 1, after Marsaglia and Tsang.
  double gamma(double shape) {
    const double d = shape - 1.0 / 3;
    for (;;) {
      const double x = normal();
      const double root = 1 + x / std::sqrt(9 * d);
      const double v = root * root * root;
      if (v > 0 && std::log(uniform()) < x * x / 2 + d - d * v + d * std::log(v))
        return d * v / shape;
    }
  }

 private:
  static constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
  std::uint64_t state_;
};

}  // namespace sigloom::random
