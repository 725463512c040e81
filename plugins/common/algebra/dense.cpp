#include "common/algebra/dense.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <cmath>

namespace sigloom::algebra {
namespace {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Pivots below this share of the largest count as zero.
constexpr double negligible_pivot = 1e-13;

Eigen::FullPivLU<RowMatrix> factors_of(std::span<const double> matrix, size_t width) {
  const auto columns = static_cast<Eigen::Index>(width);
  Eigen::FullPivLU<RowMatrix> factors(
      Eigen::Map<const RowMatrix>(matrix.data(), std::ssize(matrix) / columns, columns));
  factors.setThreshold(negligible_pivot);
  return factors;
}

/// Newton's steps while they help: eigenvalues are exact only beside the largest of them.
Root polished(Root root, const std::vector<long double>& coefficients) {
  Root best = root;
  for (long double least = HUGE_VALL;;) {
    Root value = 0;
    Root slope = 0;
    for (size_t k = coefficients.size(); k-- > 0;) {
      slope = slope * root + value;
      value = value * root + coefficients[k];
    }
    if (!(std::norm(value) < least / 2)) return best;
    least = std::norm(value);
    best = root;
    root -= value / slope;
  }
}

}  // namespace

std::vector<Root> roots(const std::vector<long double>& coefficients) {
  using Companion = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;
  const Eigen::Index degree = std::ssize(coefficients) - 1;
  if (degree < 1) return {};
  // In this unit the roots' product is 1, which keeps the companion matrix balanced.
  const long double ends = std::abs(coefficients[0] / coefficients.back());
  const long double unit = std::isnormal(ends) ? std::pow(ends, 1.0L / degree) : 1;
  Companion companion = Companion::Zero(degree, degree);
  for (Eigen::Index k = 0; k < degree; ++k) {
    companion(0, k) = -coefficients[degree - 1 - k] / coefficients.back() / std::pow(unit, k + 1);
    if (k > 0) companion(k, k - 1) = 1;
  }
  const Eigen::EigenSolver<Companion> solver(companion, false);
  std::vector<Root> found;
  found.reserve(degree);
  for (const Root& value : solver.eigenvalues())
    found.push_back(polished(unit * value, coefficients));
  return found;
}

std::optional<std::vector<double>> inverse(std::span<const double> matrix, size_t side) {
  const Eigen::FullPivLU<RowMatrix> factors = factors_of(matrix, side);
  if (!factors.isInvertible()) return std::nullopt;
  const RowMatrix result = factors.inverse();
  return std::vector(result.data(), result.data() + result.size());
}

// P A Q = L U, so a column of L and a row of U, put back in A's order, make each term.
std::vector<OuterProduct> outer_products(std::span<const double> matrix, size_t width) {
  const Eigen::FullPivLU<RowMatrix> factors = factors_of(matrix, width);
  const RowMatrix& both = factors.matrixLU();
  std::vector<OuterProduct> terms(factors.rank());
  for (Eigen::Index k = 0; k < std::ssize(terms); ++k) {
    terms[k] = {std::vector<double>(both.rows()), std::vector<double>(width)};
    for (Eigen::Index row = 0; row < both.rows(); ++row) {
      const Eigen::Index at = factors.permutationP().indices()[row];
      if (at >= k) terms[k].column[row] = at == k ? 1 : both(at, k);
    }
    for (Eigen::Index at = k; at < both.cols(); ++at)
      terms[k].row[factors.permutationQ().indices()[at]] = both(k, at);
  }
  return terms;
}

}  // namespace sigloom::algebra
