#include "wavelet/bank.hpp"

#include <numbers>
#include <sigloom/box.hpp>

namespace sigloom::wavelet {
namespace {
using namespace filterbank;
using std::numbers::sqrt2;

/// The parts of a lifting step. Up to two poles lose no digit in cascade, which is faster.
std::vector<Predictor> lifting_filters(std::string_view name, int factor, long double weight) {
  Predictor predictor = spline_predictor(name, factor);
  predictor.spline = scaled(predictor.spline, weight);
  return predictor.poles.size() > 2 ? parallel_form(predictor, factor) : std::vector{predictor};
}

}  // namespace

void check_design(const Design& design) {
  const std::string splines =
      concat("cs2 to cs", highest_continuous_order, ", ds2 to ds", highest_discrete_order);
  if (design.factor != 2 && design.factor != 3) refuse("factor", "the factor must be 2 or 3");
  if (design.taps.empty() && !design.synthesis_taps.empty()) {
    refuse("synthesis_taps", "'synthesis_taps' needs 'taps'");
  }
  if (!design.taps.empty()) {
    given_filters(design.taps, design.synthesis_taps);
  } else if (is_spline(design.name)) {
    if (design.update.empty() || is_spline(design.update)) return;
    refuse("update", "the update '", design.update, "' is not one of ", splines);
  } else if (design.name != "cdf97" && !is_orthogonal(design.name)) {
    refuse("wavelet", "the wavelet '", design.name, "' is not one of ", splines, ", cdf97, ",
           orthogonal_names);
  }
  if (design.factor == 3) refuse("factor", "factor=3 needs a spline wavelet, such as cs3");
  if (!design.update.empty()) refuse("update", "'update' needs a spline wavelet, such as cs3");
}

std::array<Index, 3> band_lengths(Index length, int factor) {
  const Index low = divide_up(length, factor);
  const Index detail = std::min(low, length - low);
  return {low, detail, length - low - detail};
}

Bank::Bank(const Design& design) : factor_(design.factor), low_gain_(std::sqrt(design.factor)) {
  check_design(design);
  if (!design.taps.empty()) {
    filters_ = given_filters(design.taps, design.synthesis_taps);
  } else if (is_spline(design.name)) {
    const std::string& update = design.update.empty() ? design.name : design.update;
    for (const Predictor& part : lifting_filters(design.name, factor_, -1)) {
      lifts_.push_back({false, part});
    }
    for (const Predictor& part : lifting_filters(update, factor_, 1.0L / factor_)) {
      lifts_.push_back({true, part});
    }
  } else if (design.name == "cdf97") {
    for (const long double weight : {-1.586134342059923558L, -0.052980118572961415L,
                                     0.882911075530933296L, 0.443506852043971152L}) {
      lifts_.push_back({lifts_.size() % 2 == 1, {{weight, 0, weight}, {}}});
    }
    low_gain_ = 1.149604398860241160;
  } else {
    filters_ = orthogonal_filters(design.name);
  }
}

Program Bank::program(Index length, bool inverse) const {
  Program result =
      lifts_.empty() ? periodic_program(length, inverse) : lifting_program(length, inverse);
  if (inverse) {
    std::swap(result.loads, result.stores);
    for (Transfer& load : result.loads) load.gain = 1 / load.gain;
  }
  return result;
}

/// A line under construction. The mirrors are placed so that they keep the coarse grid.
struct Bank::Line {
  Program program;
  Extension extension;
  Rows coarse;
  Index samples = 0;
  Index spare = 0;
};

void Bank::lift(Line& line, const Lift& step, double sign) const {
  auto& [program, extension, coarse, samples, spare] = line;
  const Polynomial& taps = step.filter.spline;
  const Index reach = std::ssize(taps) / 2;
  const bool recursive = !step.filter.poles.empty();
  const auto term = [&](Index row, Index offset) {
    return Term{row + offset, sign * static_cast<double>(taps[reach + offset])};
  };
  if (!recursive || step.updates) program.extend(samples, {0, 1, extension.length}, extension);
  if (step.updates) {
    std::vector<Term> terms;
    for (Index offset = -reach; offset <= reach; ++offset) {
      if (offset % factor_ != 0) terms.push_back(term(samples + coarse.first, offset));
    }
    if (recursive) {
      program.combine(coarse.moved(spare), terms);
      program.solve(spare, coarse, extension, step.filter.poles);
      terms = {{spare + coarse.first, 1}};
    }
    terms.push_back({samples + coarse.first, 1});
    return program.combine(coarse.moved(samples), terms);
  }
  if (recursive) {
    program.combine(coarse.moved(spare), {{samples + coarse.first, 1}});
    program.solve(spare, coarse, extension, step.filter.poles);
    program.extend(spare, coarse, extension);
  }
  for (Index phase = 1; phase < factor_; ++phase) {
    const Index first = (coarse.first + phase) % factor_;
    std::vector<Term> terms;
    for (Index offset = -reach; offset <= reach; ++offset) {
      if ((phase + offset) % factor_ != 0) continue;
      terms.push_back(term((recursive ? spare : samples) + first, offset));
    }
    terms.push_back({samples + first, 1});
    program.combine({samples + first, factor_, divide_up(extension.length - first, factor_)},
                    terms);
  }
}

Program Bank::lifting_program(Index length, bool inverse) const {
  const bool triadic = factor_ == 3;
  const auto [low, detail, odd_detail] = band_lengths(length, factor_);
  Line line;
  auto& [program, extension, coarse, samples, spare] = line;
  extension = {.length = length,
               .half_left = triadic && length % 3 == 0,
               .half_right = triadic && length % 3 != 1};
  coarse = {extension.half_left ? 1 : 0, factor_, low};
  bool recursive = false;
  for (const Lift& step : lifts_) {
    program.margin = std::max(program.margin, std::ssize(step.filter.spline) / 2);
    recursive = recursive || !step.filter.poles.empty();
  }
  samples = program.add_line(length);
  spare = triadic || recursive ? program.add_line(length) : 0;
  program.loads = {{0, {samples, 1, length}}};
  program.stores = {{0, coarse.moved(samples), low_gain_}};

  // Factor 3 keeps the half sum and half difference (1.106) of the details beside each coarse
  // sample. The difference is zero where that sample is a mirror, and is left out.
  const Rows sums = coarse.moved(spare);
  const Index center = samples + coarse.first;
  if (triadic) {
    const Rows differences{sums.first + (extension.half_left ? 1 : 4), 3, odd_detail};
    program.stores.push_back({low, sums});
    if (odd_detail > 0) program.stores.push_back({low + detail, differences, sqrt2});
  } else {
    program.stores.push_back({low, {samples + 1, 2, detail}, 1 / low_gain_});
  }
  if (!inverse) {
    for (const Lift& step : lifts_) lift(line, step, 1);
    if (!triadic) return std::move(program);
    program.extend(samples, {0, 1, length}, extension);
    program.combine(sums, {{center + 1, 0.5}, {center - 1, 0.5}});
    program.combine(sums.moved(1), {{center + 1, 0.5}, {center - 1, -0.5}});
    return std::move(program);
  }
  if (triadic) {
    if (!extension.half_left) program.combine({spare + 1, 1, 1}, {});
    if (!extension.half_right) program.combine({spare + length, 1, 1}, {});
    program.combine(coarse.moved(samples + 1), {{sums.first, 1}, {sums.first + 1, 1}});
    program.combine(coarse.moved(samples - 1), {{sums.first, 1}, {sums.first + 1, -1}});
  }
  for (size_t i = lifts_.size(); i-- > 0;) lift(line, lifts_[i], -1);
  return std::move(program);
}

/// The last sample of an odd line joins the low band as it is, with that band's gain.
Program Bank::periodic_program(Index length, bool inverse) const {
  const Polynomial& lowpass = inverse ? filters_.synthesis : filters_.analysis;
  const Polynomial& opposite = inverse ? filters_.analysis : filters_.synthesis;
  const Index taps = std::ssize(lowpass);
  const Index half = length / 2;
  const Extension extension{.length = 2 * half, .periodic = true};
  Program program;
  program.margin = taps / 2 + 1;
  const Index samples = program.add_line(length);
  const Index bands = program.add_line(length);
  program.loads = {{0, {samples, 1, 2 * half}}};
  program.stores = {{0, {bands, 2, half}}, {length - half, {bands + 1, 2, half}}};
  if (length % 2 == 1) {
    const Rows last{program.add_line(1), 1, 1};
    program.loads.push_back({length - 1, last});
    program.stores.push_back({half, last, sqrt2});
  }
  std::array<std::vector<Term>, 2> terms;
  for (Index band = 0; band < 2; ++band) {
    for (Index i = 0; i < taps; ++i) {
      const long double mirrored = (i % 2 == 0 ? 1 : -1) * opposite[taps - 1 - i];
      const auto weight = static_cast<double>(band == 0 ? lowpass[i] : mirrored);
      const Index offset = i - taps / 2 + 1;
      const Index phase = offset & 1;
      terms[inverse ? phase : band].push_back(
          {inverse ? bands + band + phase - offset : samples + offset, weight});
    }
  }
  program.extend(inverse ? bands : samples, {0, 1, 2 * half}, extension);
  for (Index phase = 0; phase < 2; ++phase) {
    program.combine({(inverse ? samples : bands) + phase, 2, half}, terms[phase]);
  }
  return program;
}

}  // namespace sigloom::wavelet
