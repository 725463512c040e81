#include "spline/stages.hpp"

#include <numeric>

#include "spline/quadrature.hpp"

namespace sigloom::spline {
namespace {

using resample::Farrow;
using resample::LineFilter;
using resample::Span;
using resample::Stage;

/// The inner product of a coarse basis function with a fine one at the distance t:
/// w(t) = integral of kernel(x) kernel((x + t) / step) dx / step. It is a polynomial between the
/// distances at which two knots meet, and is stored as such.
class CrossCorrelation {
 public:
  CrossCorrelation(const Farrow& kernel, double step) {
    const double radius = kernel.taps() / 2.0;
    for (int coarse = 0; coarse <= kernel.taps(); ++coarse) {
      for (int fine = 0; fine <= kernel.taps(); ++fine) {
        breaks_.push_back((coarse - radius) * step + fine - radius);
      }
    }
    std::ranges::sort(breaks_);
    const Quadrature rule(kernel.degree() + 1);
    for (size_t i = 0; i + 1 < breaks_.size(); ++i) {
      pieces_.push_back(resample::fit_polynomial(2 * kernel.degree() + 1, [&](double u) {
        return integrate(kernel, step, rule, std::lerp(breaks_[i], breaks_[i + 1], u + 0.5));
      }));
    }
  }

  /// At `first`, `first` + 1, ...
  void sample(double first, std::span<double> values) const {
    size_t passed = 0;
    for (size_t k = 0; k < values.size(); ++k) {
      const double t = first + static_cast<double>(k);
      while (passed < breaks_.size() && breaks_[passed] <= t) ++passed;
      values[k] = 0;
      if (passed == 0 || passed == breaks_.size()) continue;
      const double start = breaks_[passed - 1];
      values[k] =
          resample::horner(pieces_[passed - 1], (t - start) / (breaks_[passed] - start) - 0.5);
    }
  }

 private:
  static double integrate(const Farrow& kernel, double step, const Quadrature& rule, double t) {
    const double radius = kernel.taps() / 2.0;
    std::vector<double> knots;
    for (int i = 0; i <= kernel.taps(); ++i) {
      knots.push_back(i - radius);
      if (const double x = (i - radius) * step - t; std::abs(x) < radius) knots.push_back(x);
    }
    std::ranges::sort(knots);
    double sum = 0;
    for (size_t i = 0; i + 1 < knots.size(); ++i) {
      sum += rule(knots[i], knots[i + 1],
                  [&](double x) { return kernel(x) * kernel((x + t) / step); });
    }
    return sum / step;
  }

  std::vector<double> breaks_;
  std::vector<std::vector<double>> pieces_;
};

Stage fixed_stage(const resample::Recursion& recursion, const std::vector<double>& taps) {
  return {recursion, 1, 0, std::ssize(taps),
          [taps](double, double* weights) { std::ranges::copy(taps, weights); }};
}

}  // namespace

Stage interpolation(const resample::Model& model, double step, double offset) {
  return {model.prefilter, step, offset, model.farrow.taps(),
          [farrow = model.farrow](double phase, double* weights) {
            for (int tap = 0; tap < farrow.taps(); ++tap) weights[tap] = farrow.weight(tap, phase);
          }};
}

Stage differentiation(const resample::Model& model, double gain) {
  // The slope is odd, and `Farrow` gives its limit from the right.
  const Farrow slope = model.farrow.derivative();
  std::vector<double> taps;
  for (int k = -slope.taps() / 2; k <= slope.taps() / 2; ++k) {
    taps.push_back(gain * (slope(-k) - slope(k)) / 2);
  }
  return fixed_stage(model.prefilter, taps);
}

std::vector<Stage> projection(const Basis& basis, double step, double offset) {
  const std::vector<double> half = basis.samples();
  const auto taps = static_cast<Index>(std::ceil(basis.taps() * (1 + step))) + 1;
  const auto inner_products = [taps, weight = CrossCorrelation(basis.farrow(), step)](
                                  double phase, double* weights) {
    weight.sample(-static_cast<double>(taps - 1) / 2 - phase, {weights, static_cast<size_t>(taps)});
  };
  std::vector<double> samples(half.rbegin(), half.rend());
  samples.insert(samples.end(), half.begin() + 1, half.end());
  return {{resample::Recursion(half), step, offset, taps, inner_products},
          fixed_stage(resample::Recursion(basis.autocorrelation()), samples)};
}

void request_reach(Task& task, const std::vector<LineFilter>& filters) {
  if (filters.empty()) return;
  const Type type = task.input().type();
  std::string axes;
  Index buffer_bytes = 0;
  for (const LineFilter& filter : filters) {
    // The margin that a tile needs is filtered again by its neighbours, so tiles are long.
    const auto margin = static_cast<double>(filter.needs({0, 1}, type).count);
    const auto length =
        std::clamp<Index>(std::llround(12 * margin / filter.stages[0].step), 64, 4096);
    // What lies between two passes should stay in the cache.
    const Index row = filters.size() > 1 ? 1024 : 4096;
    task.prefer(filter.axis, filter.axis == 'x' ? std::max(row, length) : length);
    const Index rows =
        filter.needs({0, std::min(filter.extension.length, Index{4096})}, type).count;
    buffer_bytes = std::max(
        buffer_bytes, std::min(rows, filter.extension.length + static_cast<Index>(margin)) * 2 *
                          resample::bundle_row_bytes);
    if (filter.extension.border == Border::periodic) {
      task.input().whole({&filter.axis, 1});
    } else {
      axes += filter.axis;
    }
  }
  task.working_memory(static_cast<double>(std::min<size_t>(filters.size() - 1, 2)), buffer_bytes);
  if (axes.empty()) return;
  task.input().mapped(axes, [filters, type](const Box& tile, Box& region) {
    for (const LineFilter& filter : filters) {
      const Span needed = filter.needs({tile.begin(filter.axis), tile.size(filter.axis)}, type);
      const Span reach = filter.extension.reach(needed);
      region.set(filter.axis, reach.first, reach.count);
    }
  });
}

}  // namespace sigloom::spline
