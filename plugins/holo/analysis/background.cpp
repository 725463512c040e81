// First the slopes are fitted, which needs no unwrapping, and leaves a phase so slow that it can be
// averaged over blocks. Surfaces through a few random blocks then compete for the most blocks, and
// the winner is refined by Tukey's biweight.
#include "holo/analysis/background.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <numeric>

#include "common/random/draws.hpp"
#include "holo/analysis/unwrapping.hpp"

namespace sigloom::holo {
namespace {

using Eigen::ArrayXd;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Index most_blocks = 64;  // along an axis

double scaled(double index, Index length) {
  return (2 * index + 1) / static_cast<double>(length) - 1;
}

Index term_count(int degree) { return (degree + 1) * (degree + 2) / 2; }

/// Angles that should equal `terms` times the coefficients, up to whole turns.
struct Observations {
  MatrixXd terms;
  ArrayXd angles;
  ArrayXd weights;

  Observations(Index count, Index columns)
      : terms(MatrixXd::Zero(count, columns)),
        angles(ArrayXd::Zero(count)),
        weights(ArrayXd::Zero(count)) {}

  /// `coefficients` may be those of the first terms only.
  ArrayXd residuals(const VectorXd& coefficients) const {
    constexpr double full = 2 * std::numbers::pi;
    const ArrayXd rest = angles - (terms.leftCols(coefficients.size()) * coefficients).array();
    return rest - full * (rest / full).rint();
  }

  /// The magnitude that `share` of the weighted residuals stay below.
  double quantile(const ArrayXd& rest, double share) const {
    std::vector<double> sizes;
    for (Index i = 0; i < rest.size(); ++i) {
      if (weights[i] > 0) sizes.push_back(std::abs(rest[i]));
    }
    if (sizes.empty()) return 0;
    const auto rank = sizes.begin() + static_cast<Index>(share * static_cast<double>(sizes.size()));
    std::ranges::nth_element(sizes, rank);
    return *rank;
  }
};

VectorXd weighted_fit(const MatrixXd& terms, const ArrayXd& values, const ArrayXd& weights) {
  const MatrixXd weighted = weights.matrix().asDiagonal() * terms;
  MatrixXd normal = weighted.transpose().lazyProduct(terms);
  normal.diagonal().array() += 1e-10 * normal.trace() + 1e-300;
  return normal.ldlt().solve(weighted.transpose() * values.matrix());
}

ArrayXd biweight(const ArrayXd& residuals, double limit) {
  return (1 - (residuals / limit).square()).max(0).square();
}

/// The limit of the biweight is `reach` times what `share` of the residuals stay below.
void refine_fit(const Observations& seen, double share, double reach, VectorXd& coefficients) {
  const MatrixXd terms = seen.terms.leftCols(coefficients.size());
  for (int pass = 0; pass < 12; ++pass) {
    const ArrayXd rest = seen.residuals(coefficients);
    const double limit = std::max(reach * seen.quantile(rest, share), 1e-4);
    coefficients += weighted_fit(terms, rest, seen.weights * biweight(rest, limit));
  }
}

class Blocks {
 public:
  explicit Blocks(const Box& frame)
      : height_(frame.size('y')),
        width_(frame.size('x')),
        box_("yx", {std::min(divide_up(height_, 3), most_blocks),
                    std::min(divide_up(width_, 3), most_blocks)}) {}

  const Box& box() const { return box_; }
  Index top(Index row) const { return row * height_ / box_.size('y'); }
  Index left(Index column) const { return column * width_ / box_.size('x'); }

  /// Calls `body(index, pixels)` for each block.
  template <class Body>
  void for_each(const Host& host, const Body& body) const {
    host.parallel_for(box_.size('y'), [&](Index row) {
      for (Index column = 0; column < box_.size('x'); ++column) {
        body(row * box_.size('x') + column,
             Box(box_)
                 .set('y', top(row), top(row + 1) - top(row))
                 .set('x', left(column), left(column + 1) - left(column)));
      }
    });
  }

 private:
  Index height_;
  Index width_;
  Box box_;
};

VectorXd terms_in_middle(const Surface& surface, const Box& pixels, double down, double across) {
  const auto middle = [&](char axis) {
    return static_cast<double>(pixels.begin(axis) + pixels.end(axis) - 1) / 2;
  };
  const std::vector<double> terms = surface.terms_at(middle('y') + down, middle('x') + across);
  return Eigen::Map<const VectorXd>(terms.data(), std::ssize(terms));
}

/// The mean step of the phase in each block, down and across.
Observations observe_slopes(const Host& host, const ConstField<float>& field, const Blocks& blocks,
                            const Surface& surface) {
  Observations seen(2 * blocks.box().count(), surface.terms());
  blocks.for_each(host, [&](Index block, const Box& pixels) {
    for (const int down : {0, 1}) {
      const int across = 1 - down;
      std::complex<double> sum;
      for (Index y = pixels.begin('y'); y + down < pixels.end('y'); ++y) {
        for (Index x = pixels.begin('x'); x + across < pixels.end('x'); ++x) {
          sum += field(y + down, x + across) * std::conj(field(y, x));
        }
      }
      const Index i = 2 * block + down;
      seen.terms.row(i) = terms_in_middle(surface, pixels, down / 2.0, across / 2.0) -
                          terms_in_middle(surface, pixels, -down / 2.0, -across / 2.0);
      seen.angles[i] = std::arg(sum);
      seen.weights[i] = std::sqrt(std::abs(sum));
    }
  });
  return seen;
}

/// The mean phase of each block over `surface`, unwrapped. Dark and rough blocks weigh little.
Observations observe_levels(const Host& host, const ConstField<float>& field, const Blocks& blocks,
                            const Surface& surface) {
  const Array<double> heights(field.box);
  host.parallel_for(field.size('y'), [&](Index y) { surface.evaluate(y, heights.row(y)); });
  Observations seen(blocks.box().count(), surface.terms());
  const Array<double> phase(blocks.box());
  ArrayXd brightness(phase.count());
  blocks.for_each(host, [&](Index block, const Box& pixels) {
    std::complex<double> sum;
    double power = 0;
    for (Index y = pixels.begin('y'); y < pixels.end('y'); ++y) {
      for (Index x = pixels.begin('x'); x < pixels.end('x'); ++x) {
        sum += field(y, x) * std::polar(1.0F, -static_cast<float>(heights(y, x)));
        power += std::norm(std::complex<double>(field(y, x)));
      }
    }
    const auto count = static_cast<double>(pixels.count());
    seen.terms.row(block) = terms_in_middle(surface, pixels, 0, 0);
    phase[block] = std::arg(sum);
    brightness[block] = std::sqrt(power / count);
    const auto on_rim = [&](char axis) {
      return 8 * pixels.begin(axis) < field.size(axis) ||
             8 * pixels.end(axis) > 7 * field.size(axis);
    };
    seen.weights[block] = power > 0 ? std::pow(std::norm(sum) / (power * count), 2) *
                                          (on_rim('y') || on_rim('x') ? 2 : 1)
                                    : 0;
  });
  seen.weights *= (2 * brightness / (seen.quantile(brightness, 0.75) + 1e-300)).min(1).square();
  unwrap_by_reliability(host, phase, {});
  seen.angles = Eigen::Map<const ArrayXd>(phase.data, phase.count());
  return seen;
}

/// Of surfaces of so many terms through random blocks, the one that the most weight lies on.
VectorXd best_consensus(const Host& host, const Observations& seen, Index terms) {
  constexpr Index trials = 256;
  constexpr double tolerance = 0.5;  // radians
  std::vector<double> running(seen.weights.size());
  std::partial_sum(seen.weights.begin(), seen.weights.end(), running.begin());
  std::vector<std::pair<double, VectorXd>> candidates(trials);
  host.parallel_for(trials, [&](Index trial) {
    random::Draws draws(0, trial);
    // Some trials keep to the slopes' fit, and change its level or its tilt only.
    const Index free = std::min(terms, trial % 8 == 0 ? 1 : trial % 8 == 1 ? 3 : terms);
    MatrixXd picked(free + free / 2, free);
    ArrayXd angles(picked.rows());
    for (Index i = 0; i < picked.rows(); ++i) {
      const Index block =
          std::ranges::lower_bound(running, draws.uniform() * running.back()) - running.begin();
      picked.row(i) = seen.terms.row(block).head(free);
      angles[i] = seen.angles[block];
    }
    VectorXd surface = VectorXd::Zero(terms);
    surface.head(free) = weighted_fit(picked, angles, ArrayXd::Ones(angles.size()));
    candidates[trial] = {(seen.weights * biweight(seen.residuals(surface), tolerance)).sum(),
                         surface};
  });
  // A rough guess at the background may still trail a close fit to something smaller.
  constexpr Index finalists = 8;
  const auto score = [](const auto& candidate) { return -candidate.first; };
  std::ranges::stable_sort(candidates, {}, score);
  candidates.resize(finalists);
  const MatrixXd columns = seen.terms.leftCols(terms);
  host.parallel_for(finalists, [&](Index i) {
    auto& [weight, surface] = candidates[i];
    for (int pass = 0; pass < 6; ++pass) {
      const ArrayXd rest = seen.residuals(surface);
      surface += weighted_fit(columns, rest, seen.weights * biweight(rest, tolerance));
    }
    weight = (seen.weights * biweight(seen.residuals(surface), tolerance / 2)).sum();
  });
  return std::ranges::min(candidates, {}, score).second;
}

}  // namespace

Surface::Surface(const Box& frame, int degree)
    : coefficients(term_count(degree)),
      height_(frame.size('y')),
      width_(frame.size('x')),
      degree_(degree) {}

std::vector<double> Surface::terms_at(double y, double x) const {
  std::vector<double> values{1};
  values.reserve(coefficients.size());
  for (int degree = 1; degree <= degree_; ++degree) {
    const Index lower = std::ssize(values) - degree;
    for (int i = 0; i < degree; ++i) values.push_back(values[lower + i] * scaled(y, height_));
    values.push_back(values[lower + degree - 1] * scaled(x, width_));
  }
  return values;
}

void Surface::evaluate(Index y, double* row) const {
  std::array<double, highest_degree + 1> along{};  // by the power of x
  for (int degree = 0, term = 0; degree <= degree_; ++degree) {
    for (int power = 0; power <= degree; ++power) {
      along[power] +=
          coefficients[term++] * std::pow(scaled(static_cast<double>(y), height_), degree - power);
    }
  }
  for (Index x = 0; x < width_; ++x) {
    const double place = scaled(static_cast<double>(x), width_);
    row[x] = 0;
    for (int power = degree_; power >= 0; --power) row[x] = row[x] * place + along[power];
  }
}

Background fit_background(const Host& host, const ConstField<float>& field, int degree) {
  const Blocks blocks(field.box);
  Surface surface(field.box, degree);
  Eigen::Map<VectorXd> total(surface.coefficients.data(), surface.terms());
  const Index quadratic = term_count(std::min(degree, 2));
  if (degree > 0) {
    const Observations slopes = observe_slopes(host, field, blocks, surface);
    VectorXd fit = weighted_fit(slopes.terms.leftCols(quadratic), slopes.angles, slopes.weights);
    refine_fit(slopes, 0.5, 3, fit);
    total.head(quadratic) = fit;
  }
  const Observations levels = observe_levels(host, field, blocks, surface);
  VectorXd fit = best_consensus(host, levels, quadratic);
  for (int reached = std::min(degree, 2); reached <= degree; ++reached) {
    fit.conservativeResizeLike(VectorXd::Zero(term_count(reached)));
    refine_fit(levels, 0.25, 6, fit);
  }
  total += fit;
  const double weight = levels.weights.sum();
  const double on_it = (levels.weights * (levels.residuals(fit).abs() < 0.5).cast<double>()).sum();
  return {surface, weight > 0 ? on_it / weight : 0};
}

}  // namespace sigloom::holo
