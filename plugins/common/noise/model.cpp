#include "common/noise/model.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <sigloom/noise.hpp>

#include "common/noise/measure.hpp"

namespace sigloom::noise {
namespace {

using Levels = std::vector<Estimator::Level>;

double median(std::vector<double> values) {
  if (values.empty()) return 0;
  std::ranges::sort(values);
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

double variance_over_mean(const Levels& levels, double power) {
  std::vector<double> ratios;
  for (const auto& [mean, variance] : levels) {
    if (mean > 0) ratios.push_back(variance / std::pow(mean, power));
  }
  return median(ratios);
}

/// Texture can only raise a level's variance, so one above the line counts less than one below.
double misfit(const Levels& levels, double gain, double floor) {
  double sum = 0;
  for (const auto& [mean, variance] : levels) {
    const double error = std::log(variance / std::max(gain * mean + floor, 1e-300)) / 0.06;
    sum += std::min(error * error, error > 0 ? 4.0 : 25.0);
  }
  return sum;
}

/// The best of the rising lines through two levels whose means differ by more than their noise
/// explains. Data of one brightness has none, and is taken to have no floor.
Model fitted_line(const Levels& levels) {
  Model best{Kind::poisson, 1, variance_over_mean(levels, 1), 0};
  double least = misfit(levels, best.gain, 0) - 4;  // a floor must earn its place
  for (size_t i = 0; i < levels.size(); ++i) {
    for (size_t j = i + 1; j < levels.size(); ++j) {
      const double rise = levels[j].mean - levels[i].mean;
      if (!(rise > 0.6 * std::sqrt(levels[j].variance))) continue;
      const double gain = (levels[j].variance - levels[i].variance) / rise;
      const double floor = levels[i].variance - gain * levels[i].mean;
      const double error = misfit(levels, gain, floor);
      if (gain <= 0 || error >= least) continue;
      least = error;
      best = {Kind::poisson, 1, gain, floor};
    }
  }
  return best;
}

/// From the darkest levels, where the floor is the largest share of the variance.
double fitted_floor(const Levels& levels, double gain) {
  std::vector<double> floors;
  for (size_t i = 0; i < std::min<size_t>(levels.size(), 3); ++i)
    floors.push_back(levels[i].variance - gain * levels[i].mean);
  return median(floors);
}

Model fitted(const Values& parameters, Kind kind, const Levels& levels, double read_noise) {
  if (kind == Kind::speckle) {
    const double looks = parameters.number("looks", 0);
    return {kind, std::sqrt(looks > 0 ? 1 / looks : variance_over_mean(levels, 2))};
  }
  if (read_noise >= 0) {
    Levels shot = levels;
    for (Estimator::Level& level : shot) level.variance -= read_noise * read_noise;
    const double gain = parameters.number("gain", variance_over_mean(shot, 1));
    if (!(gain > 0)) return {Kind::gaussian, read_noise};
    return {kind, 1, gain, read_noise * read_noise};
  }
  if (const double gain = parameters.number("gain", 0); gain > 0)
    return {kind, 1, gain, fitted_floor(levels, gain)};
  Model line = fitted_line(levels);
  if (line.gain > 0) return line;
  return {Kind::gaussian, levels.empty() ? 0 : std::sqrt(levels[0].variance)};
}

Kind kind_of(const Values& parameters, std::string_view name) {
  if (name.empty()) return Kind::gaussian;
  if (parameters.is(name, "poisson")) return Kind::poisson;
  if (parameters.is(name, "speckle")) return Kind::speckle;
  return parameters.is(name, "rician") ? Kind::rician : Kind::gaussian;
}

/// Whether the parameters leave nothing to measure.
bool is_known(const Values& parameters, Kind kind) {
  if (kind == Kind::speckle) return parameters.number("looks", 0) > 0;
  return has_sigma(parameters) && (kind != Kind::poisson || parameters.number("gain", 0) > 0);
}

Model with_law(const Plan& plan, Kind kind, const Measurement& measured, double sigma) {
  const Model& model = measured.model;
  if (kind == Kind::gaussian) return sigma < 0 ? model : Model{kind, sigma};
  if (kind == Kind::rician) return sigma < 0 ? as_rician(model) : Model{kind, sigma};
  // A law is fitted to the highest frequencies, which tell nothing of noise that is not white. The
  // profile's own levels serve then.
  if (kind == Kind::poisson && sigma < 0 && !model.profile.white() && plan.is_text("gain"))
    return model;
  return fitted(plan, kind, measured.levels, sigma);
}

/// E[M]² - signal², in units of sigma², at means E[M] from the Rayleigh floor up in equal steps.
struct RiceTable {
  static constexpr double per_unit = 64;
  double least = std::sqrt(std::numbers::pi / 2);
  std::array<double, 1024> excess{};

  RiceTable() {
    const auto mean = [this](double square) {
      const double x = square / 4;
      return least * std::exp(-x) *
             ((1 + 2 * x) * std::cyl_bessel_i(0.0, x) + 2 * x * std::cyl_bessel_i(1.0, x));
    };
    double guess = std::numbers::pi / 2;
    for (size_t i = 0; i < excess.size(); ++i) {
      const double square = std::pow(least + static_cast<double>(i) / per_unit, 2);
      for (int round = 0; round < 4; ++round) {
        const double signal = std::max(square - guess, 0.0);
        guess = std::pow(mean(signal), 2) - signal;
      }
      excess[i] = guess;
    }
  }
  double signal(double mean) const {
    if (mean <= least) return 0;
    const double place = std::min((mean - least) * per_unit, excess.size() - 2.0);
    const auto i = static_cast<size_t>(place);
    const double over = excess[i] + (place - static_cast<double>(i)) * (excess[i + 1] - excess[i]);
    return std::sqrt(std::max(mean * mean - over, 0.0));
  }
};

}  // namespace

void Model::rescale(double unit) {
  sigma *= unit;
  for (Profile::Level& level : profile.levels) level.brightness *= unit;
}

template <class Real>
void Model::stabilize(std::span<Real> values) const {
  if (kind != Kind::poisson) return;
  const auto scale = static_cast<Real>(4 / gain);
  const auto offset = static_cast<Real>(1.5 + 4 * floor / (gain * gain));
  for (Real& value : values) value = std::sqrt(std::max(scale * value + offset, Real{0}));
}

template <class Real>
void Model::restore(std::span<Real> values) const {
  if (kind == Kind::rician && sigma > 0) {
    static const RiceTable table;
    for (Real& value : values) value = static_cast<Real>(sigma * table.signal(value / sigma));
  }
  if (kind != Kind::poisson) return;
  // The closed form of Mäkitalo and Foi. It is 0 at the root of a black sample.
  const double root = std::sqrt(1.5);
  const double offset = 0.125 + floor / (gain * gain);
  for (Real& value : values) {
    const double mean = std::max<double>(value, root);
    const double u = 1 / mean;
    const double count = mean * mean / 4 + u * (root / 4 + u * (u * root * 5 / 8 - 11.0 / 8));
    value = static_cast<Real>(gain * std::max(count - offset, std::min(0.125 - offset, 0.0)));
  }
}

template void Model::stabilize(std::span<float>) const;
template void Model::stabilize(std::span<double>) const;
template void Model::restore(std::span<float>) const;
template void Model::restore(std::span<double>) const;

void check_model(const Values& parameters, std::string_view name) {
  for (const auto& [key, kind] : {std::pair("gain", "poisson"), {"looks", "speckle"}}) {
    if (!parameters.is_text(key) && !parameters.is(name, kind))
      refuse(key, "'", key, "' needs ", name, "=", kind);
  }
  if (parameters.is(name, "speckle") && !parameters.is_text("sigma"))
    refuse("sigma", "speckle has no 'sigma'; set 'looks'");
}

Model as_rician(Model model) {
  // The background of magnitudes is quieter, but that is part of the law.
  if (!model.profile.white() && !model.profile.levels.empty())
    model.sigma *= std::sqrt(model.profile.levels[model.profile.levels.size() * 2 / 3].factor);
  model.profile.levels.clear();
  model.kind = Kind::rician;
  return model;
}

Models resolve_models(const Plan& plan, std::string_view name, const Scope& scope) {
  const Kind kind = kind_of(plan, name);
  const std::vector<std::vector<double>> sigmas = given_sigmas(plan);
  Scope measured_scope = scope;
  // A law holds for each channel's own values.
  measured_scope.decorrelated = scope.decorrelated && kind == Kind::gaussian;
  Models models(sigmas.size());
  for (size_t plane = 0; plane < models.size(); ++plane) {
    std::vector<Measurement> measured(sigmas[plane].size(), {Model{.sigma = 1}, {}});
    if (!measured.empty() && plan.running() && !is_known(plan, kind))
      measured = measure(plan, plane, measured_scope);
    for (size_t c = 0; c < measured.size(); ++c) {
      if (scope.decorrelated != measured_scope.decorrelated) measured[c].model.profile = {};
      models[plane].push_back(
          with_law(plan, kind, measured[c], has_sigma(plan) ? sigmas[plane][c] : -1));
    }
  }
  return models;
}

void report_models(const Plan& plan, std::string_view name, const Models& models) {
  const Kind kind = kind_of(plan, name);
  if (!plan.running() || is_known(plan, kind)) return;
  const auto report = [&](const char* key, const auto& value_of) {
    std::vector<double> values;
    for (const std::vector<Model>& plane : models) {
      for (const Model& model : plane) values.push_back(value_of(model));
    }
    plan.host().report(key, values, "", negligible_sigma(plan.input()));
  };
  if (kind == Kind::speckle) {
    report("looks",
           [](const Model& model) { return model.sigma > 0 ? std::pow(model.sigma, -2) : 0; });
  } else if (kind == Kind::poisson) {
    report("gain", [](const Model& model) { return model.gain; });
    report("floor", [](const Model& model) {
      return model.kind == Kind::poisson ? model.floor : model.sigma * model.sigma;
    });
  } else {
    report("sigma", [](const Model& model) { return model.sigma; });
  }
}

}  // namespace sigloom::noise
