// Small dense problems, solved by Eigen, whose headers stay out of their users.
#pragma once

#include <complex>
#include <optional>
#include <span>
#include <vector>

namespace sigloom::algebra {

using Root = std::complex<long double>;

/// Of the polynomial with these coefficients, by rising power. A repeated root comes out with half
/// the digits.
std::vector<Root> roots(const std::vector<long double>& coefficients);

/// Of a square matrix, row by row. Nothing if it is singular.
std::optional<std::vector<double>> inverse(std::span<const double> matrix, size_t side);

/// One term of a matrix: `column` times `row`.
struct OuterProduct {
  std::vector<double> column;
  std::vector<double> row;
};

/// A matrix, given row by row, as the sum of as many terms as its rank.
std::vector<OuterProduct> outer_products(std::span<const double> matrix, size_t width);

}  // namespace sigloom::algebra
