#include "common/resample/recursion.hpp"

#include <algorithm>

#include "common/algebra/dense.hpp"

namespace sigloom::resample {
namespace {

using Complex = std::complex<long double>;
using Polynomial = std::vector<long double>;

/// half[0] + sum half[k] (z^k + z^-k) in powers of w = z + 1/z.
Polynomial in_folded_variable(const std::vector<double>& half) {
  Polynomial sum(half.size());
  Polynomial previous(half.size() + 1);
  Polynomial current(half.size() + 1);
  sum[0] = half[0];
  previous[0] = 2;
  current[1] = 1;
  for (size_t k = 1; k < half.size(); ++k) {
    for (size_t i = 0; i <= k; ++i) sum[i] += half[k] * current[i];
    for (size_t i = 0; i <= k + 1; ++i) previous[i] = (i > 0 ? current[i - 1] : 0) - previous[i];
    std::swap(previous, current);
  }
  return sum;
}

}  // namespace

Recursion::Recursion(std::vector<double> half) {
  while (half.size() > 1 && std::abs(half.back()) < 1e-15) half.pop_back();
  for (const Complex& w : algebra::roots(in_folded_variable(half))) {
    const Complex root = std::sqrt(w * w - 4.0L);
    const Complex outer = std::abs(w + root) > std::abs(w - root) ? w + root : w - root;
    const auto pole = static_cast<std::complex<double>>(2.0L / outer);
    poles.emplace_back(pole.real(), std::abs(pole.imag()) < 1e-9 ? 0 : pole.imag());
  }
  std::ranges::sort(poles, std::greater(), [](std::complex<double> z) { return std::abs(z); });

  std::vector<double> real;
  for (const std::complex<double> pole : poles) {
    if (pole.imag() > 0) sections.push_back({2 * pole.real(), -std::norm(pole)});
    if (pole.imag() == 0) real.push_back(pole.real());
  }
  // Pairing the largest pole with the smallest keeps each section well conditioned.
  for (size_t i = 0; 2 * i < real.size(); ++i) {
    const double partner = 2 * i + 1 < real.size() ? real[real.size() - 1 - i] : 0;
    sections.push_back({real[i] + partner, -real[i] * partner});
  }
}

Index Recursion::horizon(Type type) const {
  if (poles.empty()) return 0;
  return static_cast<Index>(
      std::ceil(std::log(is_double(type) ? 1e-16 : 3e-8) / std::log(radius())));
}

}  // namespace sigloom::resample
