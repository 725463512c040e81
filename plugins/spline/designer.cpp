#include "spline/designer.hpp"

#include <glpk.h>

#include <memory>
#include <optional>
#include <sigloom/error.hpp>

#include "spline/basis.hpp"

namespace sigloom::spline {
namespace {

constexpr int points_per_band = 500;
constexpr int stopbands = 4;
/// The least response of the sampled kernel, which keeps the prefilter's poles below 0.97.
constexpr double least_response = 5e-4;

/// A function of the free weights g: terms[0] + sum terms[1 + i] g[i].
struct Affine {
  std::vector<double> terms;

  double operator()(const std::vector<double>& weights) const {
    double sum = terms[0];
    for (size_t i = 0; i < weights.size(); ++i) sum += terms[i + 1] * weights[i];
    return sum;
  }
};

/// At one frequency, the weighted error of the response is error / sampled.
struct GridPoint {
  Affine error;
  Affine sampled;
};

/// The B-spline alone, then with each free weight set to 1.
class Family {
 public:
  explicit Family(size_t unknowns) {
    for (size_t i = 0; i <= unknowns; ++i) {
      std::vector<double> weights(unknowns);
      if (i > 0) weights[i - 1] = 1;
      bases_.push_back(modified_bspline(weights));
      samples_.push_back(bases_.back().samples());
    }
  }

  GridPoint at(double frequency, double desired, double weight) const {
    GridPoint point;
    for (size_t i = 0; i < bases_.size(); ++i) {
      const double sampled = cosine_series(samples_[i], frequency);
      const double error = weight * (bases_[i].spectrum(frequency) - desired * sampled);
      point.error.terms.push_back(i == 0 ? error : error - point.error.terms[0]);
      point.sampled.terms.push_back(i == 0 ? sampled : sampled - point.sampled.terms[0]);
    }
    return point;
  }

 private:
  std::vector<Basis> bases_;
  std::vector<std::vector<double>> samples_;
};

/// Minimises t over (g, t), subject to constraints affine(g) <= slack t.
class LinearProgram {
 public:
  explicit LinearProgram(int unknowns) : unknowns_(unknowns) {
    glp_add_cols(problem_.get(), unknowns + 1);
    for (int i = 1; i <= unknowns + 1; ++i) glp_set_col_bnds(problem_.get(), i, GLP_DB, -2, 2);
    glp_set_obj_coef(problem_.get(), unknowns + 1, 1);
  }

  void require(Affine affine, double slack) {
    constexpr std::array columns{0, 1, 2, 3, 4, 5};
    const int row = glp_add_rows(problem_.get(), 1);
    // Entries that are only rounding noise would spoil the solver's pivots.
    for (double& term : affine.terms) term = std::abs(term) < 1e-13 ? 0 : term;
    affine.terms.push_back(-slack);
    glp_set_mat_row(problem_.get(), row, unknowns_ + 1, columns.data(), affine.terms.data());
    glp_set_row_bnds(problem_.get(), row, GLP_UP, 0, -affine.terms[0]);
  }

  std::optional<std::vector<double>> solve() {
    glp_smcp options;
    glp_init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.meth = GLP_DUALP;
    options.it_lim = 5000;
    if (glp_simplex(problem_.get(), &options) != 0 || glp_get_status(problem_.get()) != GLP_OPT) {
      return std::nullopt;
    }
    std::vector<double> weights(unknowns_);
    for (int i = 0; i < unknowns_; ++i) weights[i] = glp_get_col_prim(problem_.get(), i + 1);
    return weights;
  }

 private:
  int unknowns_;
  std::unique_ptr<glp_prob, void (*)(glp_prob*)> problem_{glp_create_prob(), glp_delete_prob};
};

double peak_error(const std::vector<GridPoint>& grid, const std::vector<double>& weights) {
  double peak = 0;
  for (const GridPoint& point : grid) {
    peak = std::max(peak, std::abs(point.error(weights) / point.sampled(weights)));
  }
  return peak;
}

/// One round of differential correction: |error| - peak sampled <= t peak sampled(old).
std::optional<std::vector<double>> improve(const Family& family, const std::vector<GridPoint>& grid,
                                           const Design& old) {
  LinearProgram program(static_cast<int>(old.free_weights.size()));
  for (const GridPoint& point : grid) {
    for (const double sign : {-1, 1}) {
      Affine excess = point.error;
      for (size_t i = 0; i < excess.terms.size(); ++i) {
        excess.terms[i] = sign * excess.terms[i] / old.peak_error - point.sampled.terms[i];
      }
      program.require(excess, point.sampled(old.free_weights));
    }
  }
  for (int i = 0; i <= 100; ++i) {
    Affine shortfall = family.at(i / 200.0, 0, 0).sampled;
    for (double& term : shortfall.terms) term = -term;
    shortfall.terms[0] += least_response;
    program.require(shortfall, 0);
  }
  return program.solve();
}

}  // namespace

Design design_kernel(int degree, double band, double weight) {
  Design best{std::vector<double>(degree == 3 ? 1 : 4)};
  const Family family(best.free_weights.size());
  std::vector<GridPoint> grid;
  for (int i = 0; i < points_per_band; ++i) {
    const double fraction = i / (points_per_band - 1.0);
    grid.push_back(family.at(fraction * band / 2, 1, 1 / weight));
    for (int image = 1; image <= stopbands; ++image) {
      grid.push_back(family.at(image + (fraction - 0.5) * band, 0, 1));
    }
  }
  best.peak_error = peak_error(grid, best.free_weights);
  for (int round = 0; round < 50; ++round) {
    const std::optional<std::vector<double>> weights = improve(family, grid, best);
    if (!weights && round == 0) fail("no kernel was found; try a 'band' from 0.5 to 0.9");
    if (!weights) break;
    const double peak = peak_error(grid, *weights);
    if (!(peak < best.peak_error * (1 - 1e-7))) break;
    best = {*weights, peak};
  }
  return best;
}

}  // namespace sigloom::spline
