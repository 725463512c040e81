#include "framelet/bank.hpp"

#include <numbers>
#include <sigloom/box.hpp>

namespace sigloom::framelet {
namespace {
using namespace filterbank;

constexpr long double root_half = 1 / std::numbers::sqrt2_v<long double>;

/// p(-z), about the middle term.
Polynomial modulated(Polynomial taps) {
  for (size_t j = (taps.size() / 2 + 1) % 2; j < taps.size(); j += 2) taps[j] = -taps[j];
  return taps;
}

/// (z - 1/z)^exponent.
Polynomial difference(int exponent) { return power({-1, 0, 1}, exponent); }

/// The numerator of W = 1 - F(z) F~(1/z) in (1.82), as a polynomial in z^2.
Polynomial bandpass_product(const Predictor& first, const Predictor& second) {
  const Polynomial product = multiply(first.spline, modulated(second.spline));
  Polynomial even;
  for (size_t j = product.size() / 2 % 2; j < product.size(); j += 2) even.push_back(product[j]);
  return even;
}

/// Divides a symmetric polynomial by 2 - z - 1/z, working inwards, where errors stay small.
Polynomial deflated(const Polynomial& symmetric) {
  Polynomial quotient(symmetric.size() - 2);
  for (size_t k = 0; 2 * k < quotient.size(); ++k) {
    quotient[k] = (k > 0 ? 2 * quotient[k - 1] : 0) - (k > 1 ? quotient[k - 2] : 0) - symmetric[k];
    quotient[quotient.size() - 1 - k] = quotient[k];
  }
  return quotient;
}

/// p(z^2).
Polynomial spread(const Polynomial& polynomial) {
  Polynomial result(2 * polynomial.size() - 1, 0);
  for (size_t k = 0; k < polynomial.size(); ++k) result[2 * k] = polynomial[k];
  return result;
}

/// The factor q of a positive symmetric polynomial q(z) q(1/z) that has its roots outside the
/// circle (Riesz), with an odd number of terms.
Polynomial spectral_factor(const Polynomial& symmetric) {
  std::vector<Root> zeros = roots(symmetric);
  std::erase_if(zeros, [](const Root& zero) { return std::norm(zero) < 1; });
  Polynomial factor = scaled(from_roots(zeros), std::sqrt(sum(symmetric)));
  if (factor.size() % 2 == 0) factor.insert(factor.begin(), 0);
  return factor;
}

/// Half the vanishing moments of the highpass filter.
int half_moments(const std::string& name) {
  return name.starts_with("ds") ? order_after("ds", name) : (order_after("cs", name) + 1) / 2;
}

std::string spline_named(const Values& parameters, const char* key, std::string_view fallback) {
  std::string name = parameters.text(key, fallback);
  if (!is_spline(name)) {
    refuse(key, "'", name, "' is not one of cs2 to cs", highest_continuous_order, ", ds2 to ds",
           highest_discrete_order);
  }
  return name;
}

}  // namespace

Bank::Bank(const Values& parameters) {
  const std::string name = spline_named(parameters, "frame", "");
  const std::string dual_name = spline_named(parameters, "dual", name);
  const Predictor own = spline_predictor(name, 2);
  const Predictor dual = spline_predictor(dual_name, 2);
  for (auto [filters, predictor] : {std::pair(&analysis_, &own), std::pair(&synthesis_, &dual)}) {
    (*filters)[0] = {scaled(predictor->spline, root_half), predictor->poles};
    (*filters)[2] = {modulated((*filters)[0].taps), predictor->poles};
  }
  // W is (2 - z - 1/z)^order times a remainder, which is constant for Butterworth filters.
  const int order = std::min(half_moments(name), half_moments(dual_name));
  Polynomial remainder = bandpass_product(own, dual);
  for (int i = 0; i < order; ++i) remainder = deflated(remainder);

  const Index moments = parameters.integer("moments", order);
  const Index poles = parameters.integer("poles", 1);
  if (moments < 1 || moments >= 2 * order) {
    refuse("moments", "this frame's bandpass filter can have 1 to ", 2 * order - 1, " moments");
  }
  const bool balanced = moments == order && poles == 1 && name == dual_name;
  if (parameters.is("kind", "tight") && !balanced) {
    refuse("kind", "a tight frame leaves no choice of 'dual', 'moments' or 'poles'");
  }
  const int count = static_cast<int>(moments);
  symmetry_ = count % 2 == 0 ? Symmetry::even : Symmetry::odd;
  if (parameters.is("kind", "tight") && remainder.size() > 1) {
    symmetry_ = Symmetry::none;
    Polynomial taps = multiply(difference(order), spread(spectral_factor(remainder)));
    // Periodic channels all lie at even positions, and the bandpass must take the odd samples.
    if (order % 2 == 0) taps.insert(taps.begin(), 2, 0);
    analysis_[1] = synthesis_[1] = {taps, own.poles};
    return;
  }
  // The cubic spline's factor is that of (1.100) to (1.102), which print a surplus sqrt(2).
  const bool cubic = name == "cs4" && dual_name == name;
  const long double gain = cubic ? std::pow(6.0L, -poles) / 8 : std::sqrt(std::abs(sum(remainder)));
  const long double sign = (order + count) % 2 == 0 ? 1 : -1;
  analysis_[1].taps = scaled(difference(count), gain);
  synthesis_[1].taps =
      scaled(multiply(difference(2 * order - count), spread(remainder)), sign / gain);
  std::ranges::copy(own.poles, std::back_inserter((poles > 0 ? analysis_ : synthesis_)[1].poles));
  std::ranges::copy(dual.poles, std::back_inserter((poles > 1 ? analysis_ : synthesis_)[1].poles));
}

Rows Bank::positions(size_t channel, Index length) const {
  if (channel != 1 || periodic()) return {0, 2, (length + 1) / 2};
  return symmetry_ == Symmetry::even ? Rows{1, 2, length / 2} : Rows{2, 2, length / 2 - 1};
}

std::array<Index, 3> Bank::lengths(Index length) const {
  if (length == 1) return {1, 0, 0};
  return {positions(0, length).count, positions(1, length).count, positions(2, length).count};
}

/// A periodic line of odd length gets a zero at its end, which keeps the frame tight.
Program Bank::program(Index length, Direction direction) const {
  const std::array<Filter, 3>& filters = direction == Direction::synthesis ? synthesis_ : analysis_;
  const bool analyses = direction == Direction::analysis;
  const Index period = periodic() ? round_up(length, 2) : length;
  Program program;
  for (const Filter& filter : filters) {
    program.margin = std::max({program.margin, std::ssize(filter.taps) / 2 + 1,
                               periodic() ? 2 * horizon(filter.poles) + 2 : 0});
  }
  const Index samples = program.add_line(period);
  program.loads = {{0, {samples, 1, length}}};
  if (analyses) {
    program.combine({samples + length, 1, period - length}, {});
    program.extend(samples, {0, 1, period}, {.length = period, .periodic = periodic()});
  }
  std::array<std::vector<Term>, 2> by_phase;
  Index stored = 0;
  for (size_t channel = 0; channel < 3; ++channel) {
    const auto& [taps, poles] = filters.at(channel);
    const Rows grid = positions(channel, length);
    if (grid.count == 0) continue;
    const Index line = program.add_line(period);
    const Extension extension{.length = period,
                              .periodic = periodic(),
                              .antisymmetric = channel == 1 && symmetry_ == Symmetry::odd};
    program.stores.push_back({std::exchange(stored, stored + grid.count), grid.moved(line)});
    std::vector<Term> terms;
    for (Index j = 0; j < std::ssize(taps); ++j) {
      if (taps[j] == 0) continue;
      const Index offset = j - std::ssize(taps) / 2;
      const Index phase = (grid.first + offset) & 1;
      terms.push_back({samples + grid.first + offset, static_cast<double>(taps[j])});
      by_phase.at(phase).push_back({line + phase - offset, static_cast<double>(taps[j])});
    }
    if (analyses) program.combine(grid.moved(line), terms);
    program.solve(line, grid, extension, poles);
    if (!analyses) program.extend(line, grid, extension);
  }
  if (analyses) return program;
  program.combine({samples, 2, (length + 1) / 2}, by_phase[0]);
  program.combine({samples + 1, 2, length / 2}, by_phase[1]);
  std::swap(program.loads, program.stores);
  return program;
}

}  // namespace sigloom::framelet
