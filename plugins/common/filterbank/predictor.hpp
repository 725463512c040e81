// Spline predictors, and the polynomial arithmetic from which every filter is generated.
#pragma once

#include <sigloom/sample_type.hpp>
#include <string_view>
#include <vector>

#include "common/algebra/dense.hpp"

namespace sigloom::filterbank {

/// Coefficients by rising power. As a filter, one of odd length is centred on its middle term.
using Polynomial = std::vector<long double>;
using algebra::Root;
using algebra::roots;

Polynomial multiply(const Polynomial& first, const Polynomial& second);
Polynomial power(const Polynomial& base, int exponent);
Polynomial scaled(Polynomial polynomial, long double factor);
long double sum(const Polynomial& polynomial);
/// The real polynomial with these roots whose coefficients sum to 1.
Polynomial from_roots(const std::vector<Root>& zeros);

inline constexpr int highest_continuous_order = 24;
inline constexpr int highest_discrete_order = 16;

/// Interpolates the samples at multiples of a factor N by a spline: (1.35) and (1.50).
struct Predictor {
  /// The B-spline on the fine grid, scaled so that the taps at multiples of N sum to 1.
  Polynomial spline;
  /// Those taps are the product of (z + c + 1/z) / (c + 2) over these c.
  std::vector<double> poles;
};

/// The number in a name such as "cs3", or 0 if the name is not `prefix` and a number.
int order_after(std::string_view prefix, std::string_view name);
/// Whether `name` is csP (a continuous spline) or dsM (a discrete one) of a supported order.
bool is_spline(std::string_view name);
Predictor spline_predictor(std::string_view name, int factor);

/// Predictors of at most one pole that add up to `predictor`: its partial fractions, the parallel
/// form of the book's appendix. Their taps at multiples of the factor are 0, and are not part of
/// the sum. In cascade, the poles of a high order amplify rounding errors up to 30,000 times.
std::vector<Predictor> parallel_form(const Predictor& predictor, int factor);

}  // namespace sigloom::filterbank
