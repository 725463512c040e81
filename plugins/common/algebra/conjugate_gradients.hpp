// Conjugate gradients for A x = b, with A symmetric and definite.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <sigloom/sample_type.hpp>

namespace sigloom::algebra {

template <class Sample>
struct ConjugateGradients {
  using Map = std::function<void(const Sample* from, Sample* to)>;
  using Block = std::function<void(Index first, Index last)>;

  Index count = 0;  // of each vector
  Map multiply;
  std::function<double(const Sample*, const Sample*)> inner_product;
  /// Optional: about the inverse of A.
  Map precondition = {};
  /// Optional: calls its argument for blocks that make up [0, count), perhaps in parallel.
  std::function<void(const Block&)> in_blocks = {};

  // It stops at the first of these.
  Index most_iterations = 0;
  double tolerance = 0;  // the residual's norm over that at the start
  double least_fit = 0;  // the residual times its preconditioned self

  struct Progress {
    Index iterations = 0;
    double residual = 0;  // as `tolerance`
  };

  /// `solution` holds a start, and `residual` b less A times that; both are updated. The other two
  /// vectors are for its own use, and only they and `residual` are given to the maps.
  Progress solve(Sample* solution, Sample* residual, Sample* direction, Sample* product) const {
    using Real = decltype(std::real(Sample{}));
    const auto each = [this](const Block& block) {
      in_blocks ? in_blocks(block) : block(0, count);
    };
    const double start = inner_product(residual, residual);
    double energy = start;
    double previous_fit = 0;
    Index iteration = 0;
    for (; iteration < most_iterations && energy > start * tolerance * tolerance; ++iteration) {
      if (precondition) precondition(residual, product);
      const Sample* const guess = precondition ? product : residual;
      const double fit = precondition ? inner_product(residual, guess) : energy;
      if (!(std::abs(fit) > least_fit)) break;
      each([&](Index first, Index last) {
        if (iteration == 0) return void(std::copy(guess + first, guess + last, direction + first));
        const auto kept = static_cast<Real>(fit / previous_fit);
        for (Index i = first; i < last; ++i) direction[i] = guess[i] + kept * direction[i];
      });
      previous_fit = fit;
      multiply(direction, product);
      const auto step = static_cast<Real>(fit / inner_product(direction, product));
      if (!(step > 0 && std::isfinite(step))) break;
      each([=](Index first, Index last) {
        for (Index i = first; i < last; ++i) solution[i] += step * direction[i];
        for (Index i = first; i < last; ++i) residual[i] -= step * product[i];
      });
      energy = inner_product(residual, residual);
    }
    return {iteration, start == 0 ? 0 : std::sqrt(energy / start)};
  }
};

}  // namespace sigloom::algebra
