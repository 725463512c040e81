#include "common/filterbank/predictor.hpp"

#include <algorithm>
#include <charconv>
#include <numeric>

#include "common/polynomial/bspline.hpp"

namespace sigloom::filterbank {
namespace {

Polynomial sampled_spline(std::string_view name, int factor) {
  if (const int order = order_after("ds", name); order > 0) {
    return power(factor == 2 ? Polynomial{1, 2, 1} : Polynomial{1, 1, 1}, order);
  }
  const int order = order_after("cs", name);
  const int reach = (order * factor - 1) / 2;
  Polynomial taps;
  for (int j = -reach; j <= reach; ++j) {
    taps.push_back(polynomial::bspline(order - 1, -static_cast<long double>(std::abs(j)) / factor));
  }
  return taps;
}

/// The symmetric filter with the taps half[|k|], and 0 in the middle.
Polynomial unfolded(const Polynomial& half) {
  Polynomial taps(half.rbegin(), half.rend());
  taps.back() = 0;
  taps.insert(taps.end(), half.begin() + 1, half.end());
  return taps;
}

/// The taps half[|k|] modulo z^N + pole + z^-N, but for those at multiples of N.
Polynomial remainder(Polynomial half, long double pole, int factor) {
  for (auto k = static_cast<int>(half.size()) - 1; k > factor; --k) {
    half[k - factor] -= pole * half[k];
    half[std::abs(k - 2 * factor)] -= half[k];
  }
  half.resize(factor);
  return half;
}

}  // namespace

Polynomial multiply(const Polynomial& first, const Polynomial& second) {
  Polynomial product(first.size() + second.size() - 1, 0);
  for (size_t i = 0; i < first.size(); ++i) {
    for (size_t j = 0; j < second.size(); ++j) product[i + j] += first[i] * second[j];
  }
  return product;
}

Polynomial power(const Polynomial& base, int exponent) {
  Polynomial product{1};
  for (int i = 0; i < exponent; ++i) product = multiply(product, base);
  return product;
}

Polynomial scaled(Polynomial polynomial, long double factor) {
  for (long double& term : polynomial) term *= factor;
  return polynomial;
}

long double sum(const Polynomial& polynomial) {
  return std::accumulate(polynomial.begin(), polynomial.end(), 0.0L);
}

Polynomial from_roots(const std::vector<Root>& zeros) {
  std::vector<Root> product{1};
  for (const Root& zero : zeros) {
    product.insert(product.begin(), 0);
    for (size_t k = 0; k + 1 < product.size(); ++k) product[k] -= zero * product[k + 1];
  }
  Polynomial result;
  for (const Root& term : product) result.push_back(term.real());
  return scaled(result, 1 / sum(result));
}

int order_after(std::string_view prefix, std::string_view name) {
  if (!name.starts_with(prefix)) return 0;
  int order = 0;
  const char* const end = name.data() + name.size();
  return std::from_chars(name.data() + prefix.size(), end, order).ptr == end ? order : 0;
}

bool is_spline(std::string_view name) {
  const int continuous = order_after("cs", name);
  const int discrete = order_after("ds", name);
  return (continuous >= 2 && continuous <= highest_continuous_order) ||
         (discrete >= 2 && discrete <= highest_discrete_order);
}

Predictor spline_predictor(std::string_view name, int factor) {
  const Polynomial taps = sampled_spline(name, factor);
  Polynomial coarse;
  for (size_t j = taps.size() / 2 % factor; j < taps.size(); j += factor) coarse.push_back(taps[j]);
  Predictor predictor{scaled(taps, 1 / sum(coarse)), {}};
  for (const Root& zero : roots(coarse)) {
    if (std::norm(zero) > 1) continue;
    predictor.poles.push_back(static_cast<double>(-zero.real() - 1 / zero.real()));
  }
  std::ranges::sort(predictor.poles);
  return predictor;
}

std::vector<Predictor> parallel_form(const Predictor& predictor, int factor) {
  const auto& [taps, poles] = predictor;
  const Polynomial half(taps.begin() + std::ssize(taps) / 2, taps.end());
  std::vector<Predictor> parts;
  Polynomial quotient(half.begin() + factor * std::ssize(poles), half.end());
  for (const long double pole : poles) {
    long double others = 1;
    for (const long double other : poles) {
      if (other != pole) others *= (other - pole) / (other + 2);
    }
    parts.push_back(
        {scaled(unfolded(remainder(half, pole, factor)), 1 / others), {static_cast<double>(pole)}});
    quotient = scaled(quotient, pole + 2);
  }
  if (quotient.size() > 1) parts.push_back({unfolded(quotient), {}});
  return parts;
}

}  // namespace sigloom::filterbank
