#include "lpa/fit.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>

namespace sigloom::lpa {
namespace {

std::vector<Triple> monomials(const Polynomial& polynomial) {
  const Triple& order = polynomial.order;
  std::vector<Triple> powers;
  for (Index z = 0; z <= order[0]; ++z) {
    for (Index y = 0; y <= order[1]; ++y) {
      for (Index x = 0; x <= order[2]; ++x) {
        if (polynomial.tensor || z + y + x <= std::ranges::max(order)) powers.push_back({z, y, x});
      }
    }
  }
  return powers;
}

}  // namespace

// With A = √w φ, the factors are √w times the shortest g for which Aᵀ g is the derivative of φ at
// 0. The coordinates are scaled to [-1, 1], which keeps A well conditioned.
std::optional<std::vector<double>> fit(std::span<const Sample> samples,
                                       const Polynomial& polynomial) {
  const std::vector<Triple> powers = monomials(polynomial);
  const auto wanted = std::ranges::find(powers, polynomial.derivative);
  if (wanted == powers.end() || samples.size() < powers.size()) return std::nullopt;
  Point extent{1e-300, 1e-300, 1e-300};
  for (const Sample& sample : samples) {
    for (size_t i = 0; i < 3; ++i) extent[i] = std::max(extent[i], std::abs(sample.place[i]));
  }
  Eigen::MatrixXd design(samples.size(), powers.size());
  for (Index row = 0; row < design.rows(); ++row) {
    for (Index column = 0; column < design.cols(); ++column) {
      double value = std::sqrt(samples[row].weight);
      for (size_t i = 0; i < 3; ++i) {
        for (Index k = 0; k < powers[column][i]; ++k) value *= samples[row].place[i] / extent[i];
      }
      design(row, column) = value;
    }
  }
  Eigen::ColPivHouseholderQR<Eigen::MatrixXd> factors(design);
  if (factors.setThreshold(1e-11).rank() < design.cols()) return std::nullopt;
  double scale = 1;
  for (size_t i = 0; i < 3; ++i) {
    for (Index k = 1; k <= polynomial.derivative[i]; ++k)
      scale *= static_cast<double>(k) / extent[i];
  }
  Eigen::VectorXd moments = Eigen::VectorXd::Zero(design.cols());
  moments[wanted - powers.begin()] = scale;
  const Eigen::VectorXd shortest = factors.transpose().solve(moments);
  std::vector<double> result(samples.size());
  for (Index row = 0; row < design.rows(); ++row)
    result[row] = shortest[row] * std::sqrt(samples[row].weight);
  return result;
}

}  // namespace sigloom::lpa
