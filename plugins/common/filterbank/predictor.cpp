#include "common/filterbank/predictor.hpp"

#include <algorithm>
#include <charconv>
#include <numeric>

namespace sigloom::filterbank {
namespace {

/// The centred B-spline, by the recurrence of de Boor, which has no cancellation.
long double bspline(int order, long double position) {
  const long double start = position + order / 2.0L;
  Polynomial values(order + 1, 0);
  for (int k = 0; k < order; ++k) values[k] = start >= k && start < k + 1 ? 1 : 0;
  for (int degree = 1; degree < order; ++degree) {
    for (int k = 0; k < order; ++k) {
      values[k] = ((start - k) * values[k] + (degree + 1 - start + k) * values[k + 1]) / degree;
    }
  }
  return values[0];
}

Polynomial sampled_spline(std::string_view name, int factor) {
  if (const int order = order_after("ds", name); order > 0) {
    return power(factor == 2 ? Polynomial{1, 2, 1} : Polynomial{1, 1, 1}, order);
  }
  const int order = order_after("cs", name);
  const int reach = (order * factor - 1) / 2;
  Polynomial taps;
  for (int j = -reach; j <= reach; ++j) {
    taps.push_back(bspline(order, -static_cast<long double>(std::abs(j)) / factor));
  }
  return taps;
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

/// The simultaneous iteration of Weierstrass.
std::vector<Root> roots(const Polynomial& polynomial) {
  std::vector<Root> zeros(polynomial.size() - 1);
  Root seed = 1;
  for (Root& zero : zeros) zero = seed *= Root(0.4L, 0.9L);
  for (int iteration = 0, settled = 0; iteration < 2000 && settled < 3; ++iteration) {
    long double change = 0;
    for (Root& zero : zeros) {
      Root value = 0;
      for (size_t k = polynomial.size(); k-- > 0;) value = value * zero + polynomial[k];
      Root others = polynomial.back();
      for (const Root& other : zeros) others *= &other == &zero ? Root(1) : zero - other;
      zero -= value / others;
      change = std::max(change, std::norm(value / others) / std::norm(zero));
    }
    settled += change < 1e-20L ? 1 : 0;
  }
  return zeros;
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

}  // namespace sigloom::filterbank
