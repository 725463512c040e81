#include "framelet/recovery.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "common/algebra/conjugate_gradients.hpp"

namespace sigloom::framelet {
namespace {

/// `kept`, or `erased` where `sent` is NaN. Erasures are random, so this must not branch.
template <class Real>
Real choose(Real sent, Real kept, Real erased) {
  using Bits = std::conditional_t<sizeof(Real) == 4, std::int32_t, std::int64_t>;
  const Bits mask = -static_cast<Bits>(std::isnan(sent));
  return std::bit_cast<Real>((std::bit_cast<Bits>(erased) & mask) |
                             (std::bit_cast<Bits>(kept) & ~mask));
}

/// Sums in eight chains, which the compiler can vectorise without changing the order.
template <class Real>
double dot(const Real* first, const Real* second, Index length) {
  std::array<double, 8> sums{};
  Index i = 0;
  for (; i + 8 <= length; i += 8) {
    for (Index k = 0; k < 8; ++k) sums[k] += double{first[i + k]} * second[i + k];
  }
  for (; i < length; ++i) sums[0] += double{first[i]} * second[i];
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

/// Gives each erased term of the low band a Gaussian mean of the received ones, as near as exist.
template <class Real>
void fill_low_band(const View<const Real>& received, const View<Real>& filled) {
  const std::string axes = std::string("_-").substr(received.box.rank - 1) + inner_axes(filled.box);
  const View<const Real> from = received.arrange(axes);
  const View<Real> to = filled.arrange(axes);
  const Index* const shape = to.box.shape;
  const auto mean_near = [&](Index z, Index y, Index x, Index reach) {
    const double deviation = 0.8 * static_cast<double>(reach) / 3;
    double sum = 0;
    double weights = 0;
    for (Index k = std::max<Index>(z - reach, 0); k < std::min(z + reach + 1, shape[0]); ++k) {
      for (Index j = std::max<Index>(y - reach, 0); j < std::min(y + reach + 1, shape[1]); ++j) {
        for (Index i = std::max<Index>(x - reach, 0); i < std::min(x + reach + 1, shape[2]); ++i) {
          if (std::isnan(from(k, j, i))) continue;
          const Index squared = (k - z) * (k - z) + (j - y) * (j - y) + (i - x) * (i - x);
          const double weight =
              std::exp(-0.5 * static_cast<double>(squared) / deviation / deviation);
          sum += weight * from(k, j, i);
          weights += weight;
        }
      }
    }
    return sum / weights;
  };
  for (Index n = 0; n < to.box.count(); ++n) {
    const Index z = n / shape[2] / shape[1];
    const Index y = n / shape[2] % shape[1];
    const Index x = n % shape[2];
    double value = from(z, y, x);
    for (Index reach = 3; std::isnan(value) && reach <= 24; reach *= 2) {
      value = mean_near(z, y, x, reach);
    }
    to(z, y, x) = std::isnan(value) ? 0 : static_cast<Real>(value);
  }
}

template <class Real>
class Solver {
 public:
  Solver(const Layout& layout, const std::vector<View<const Real>>& received,
         const Recovery& recovery, const filterbank::Loop& loop)
      : layout_(layout),
        bands_(layout.subbands()),
        received_(received),
        recovery_(recovery),
        expansion_(layout, loop) {}

  /// Algorithm 1.1: synthesise, clip, analyse, and put back what was received.
  Index project(const Array<Real>& signal) {
    load_received();
    for (Index iteration = 1;; ++iteration) {
      expansion_.synthesize(signal);
      clip(signal);
      if (iteration >= recovery_.iterations || residual(signal) <= recovery_.tolerance) {
        return iteration;
      }
      for_each_coefficient([](Real now, Real sent, Real) { return choose(sent, sent, now); });
    }
  }

  /// Conjugate gradients on A* D A x = A* D y, where D is 1 for a received coefficient and the
  /// smoothing weight for an erased detail, and y is 0 where it is erased.
  Index minimize(const Array<Real>& signal) {
    const Array<Real> gradient(signal.box);
    const Array<Real> direction(signal.box);
    const Array<Real> image(signal.box);
    load_received();
    fill_low_band(received_[0], expansion_.subband(bands_[0]));
    expansion_.synthesize(signal);
    expansion_.analyze(signal.view());
    for_each_coefficient(
        [](Real now, Real sent, Real pull) { return choose(sent, sent - now, -pull * now); });
    expansion_.synthesize(gradient, Direction::adjoint);
    const algebra::ConjugateGradients<Real> method{
        .count = signal.count(),
        .multiply =
            [&](const Real*, Real*) {
              expansion_.analyze(direction.view());
              for_each_coefficient(
                  [](Real now, Real sent, Real pull) { return choose(sent, now, pull * now); });
              expansion_.synthesize(image, Direction::adjoint);
            },
        .inner_product = [&](const Real* a,
                             const Real* b) { return inner_product(signal.box, a, b); },
        .most_iterations = recovery_.iterations,
        // Beyond the precision of the samples, further steps would only follow rounding errors.
        .tolerance = std::max<double>(recovery_.tolerance, epsilon)};
    const auto progress = method.solve(signal.data, gradient.data, direction.data, image.data);
    clip(signal);
    return progress.iterations;
  }

  /// Leaves the signal's coefficients in the expansion.
  double residual(const Array<Real>& signal) {
    expansion_.analyze(signal.view());
    std::vector<Real> known(layout_.box.shape[layout_.box.rank - 1]);
    std::vector<Real> missed(known.size());
    double errors = 0;
    double squares = 0;
    const auto add = [&](Index length, const Real* now, const Real* sent) {
      for (Index i = 0; i < length; ++i) {
        known[i] = choose<Real>(sent[i], sent[i], 0);
        missed[i] = choose<Real>(sent[i], sent[i] - now[i], 0);
      }
      errors += dot(missed.data(), missed.data(), length);
      squares += dot(known.data(), known.data(), length);
    };
    for (size_t i = 0; i < bands_.size(); ++i) {
      for_each_row(add, expansion_.subband(bands_[i]), received_[i]);
    }
    return squares > 0 ? std::sqrt(errors / squares) : 0;
  }

 private:
  static constexpr double epsilon = std::numeric_limits<Real>::epsilon();

  /// Sets each coefficient to `rule(itself, what was received, its smoothing weight)`.
  template <class Rule>
  void for_each_coefficient(Rule rule) {
    for (size_t i = 0; i < bands_.size(); ++i) {
      const auto pull =
          static_cast<Real>(i == 0 ? 0 : std::ldexp(recovery_.smoothing, 2 - 2 * bands_[i].level));
      const auto apply = [rule, pull](Index length, Real* now, const Real* sent) {
        for (Index k = 0; k < length; ++k) now[k] = rule(now[k], sent[k], pull);
      };
      for_each_row(apply, expansion_.subband(bands_[i]), received_[i]);
    }
  }
  void load_received() {
    for_each_coefficient([](Real, Real sent, Real) { return choose<Real>(sent, sent, 0); });
  }
  void clip(const Array<Real>& signal) const {
    const auto lowest = static_cast<Real>(recovery_.lowest);
    const auto highest = static_cast<Real>(recovery_.highest);
    for (Real& value : signal.samples()) value = std::min(std::max(value, lowest), highest);
  }

  /// With weight 1/2 at both ends of each mirrored axis, under which the adjoint is one.
  double inner_product(const Box& box, const Real* first, const Real* second) const {
    if (layout_.bank.periodic()) return dot(first, second, box.count());
    const Index length = box.shape[box.rank - 1];
    double sum = 0;
    for (Index row = 0; row < box.count() / length; ++row) {
      const Real* const a = first + row * length;
      const Real* const b = second + row * length;
      double part = dot(a, b, length);
      if (length > 1) part -= (double{a[0]} * b[0] + double{a[length - 1]} * b[length - 1]) / 2;
      Index rest = row;
      for (int i = box.rank - 2; i >= 0; rest /= box.shape[i--]) {
        const Index position = rest % box.shape[i];
        if (position == 0 || position == box.shape[i] - 1) part /= 2;
      }
      sum += part;
    }
    return sum;
  }

  const Layout& layout_;
  std::vector<Subband> bands_;
  const std::vector<View<const Real>>& received_;
  const Recovery& recovery_;
  Expansion<Real> expansion_;
};

}  // namespace

template <class Real>
Progress recover(const Layout& layout, const std::vector<View<const Real>>& received,
                 const Recovery& recovery, const Array<Real>& signal,
                 const filterbank::Loop& loop) {
  Solver<Real> solver(layout, received, recovery, loop);
  const Index iterations = recovery.projects ? solver.project(signal) : solver.minimize(signal);
  return {iterations, solver.residual(signal)};
}

template Progress recover(const Layout&, const std::vector<View<const float>>&, const Recovery&,
                          const Array<float>&, const filterbank::Loop&);
template Progress recover(const Layout&, const std::vector<View<const double>>&, const Recovery&,
                          const Array<double>&, const filterbank::Loop&);

}  // namespace sigloom::framelet
