#include "common/noise/survey.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/noise/floors.hpp"

namespace sigloom::noise {
namespace {

using enum BlockPower::Band;

/// 0 at `none`, 1 at `full`, and straight between.
double ramp(double value, double none, double full) {
  return std::clamp((value - none) / (full - none), 0.0, 1.0);
}
double blend(double from, double to, double share) { return from * std::pow(to / from, share); }

double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values[std::lround(share * static_cast<double>(values.size() - 1))];
}

/// The amplitude at the top of the spectrum over that in its middle: 1 for white noise, and about
/// 0.22 after a camera's demosaicking and smoothing.
double rolloff(const Bands& bands) { return std::sqrt(bands[top] / bands[middle]); }

double slope(const Bands& bands) { return std::sqrt(bands[low] / bands[middle]); }

/// Whether the spectrum is empty at the top and still falling there, as few scenes leave it.
double processed(const Bands& bands) {
  return ramp(rolloff(bands), 0.36, 0.29) * ramp(std::sqrt(bands[top] / bands[high]), 0.85, 0.75);
}

/// How surely the floor is noise. Smoothed noise rises from the middle band to the low one by about
/// the rolloff to the power -0.27; texture rises by more, and differs more from block to block.
double purity(const Floor& floor) {
  const Bands& bands = floor.bands;
  // Only blocks that are all alike may be smoother than a camera leaves its noise.
  const double smoothest = blend(0.2, 0.03, ramp(floor.spread, 1.8, 1.6));
  const double excess =
      std::log(slope(bands)) + 0.27 * std::log(std::clamp(rolloff(bands), smoothest, 1.0));
  return std::lerp(ramp(excess, 0.18, 0.08) * ramp(floor.spread, 2.2, 1.6),
                   ramp(excess, 0.36, 0.22), processed(bands));
}

/// The geometric mean over the floors, each with its weight, of their spectra scaled to 1 in the
/// middle band.
Floor pooled(const std::vector<Floor>& floors, const std::vector<double>& weights) {
  Floor pool;
  double total = 0;
  for (size_t i = 0; i < floors.size(); ++i) {
    const double weight = (weights[i] + 0.02) * floors[i].share;
    total += weight;
    for (size_t band = 0; band < pool.bands.size(); ++band)
      pool.bands[band] += weight * std::log(floors[i].bands[band] / floors[i].bands[middle]);
    for (Index k = 0; k < spectrum_area; ++k)
      pool.shape[k] += weight * std::log(floors[i].shape[k]);
  }
  for (double& band : pool.bands) band = std::exp(band / total);
  for (double& power : pool.shape) power = std::exp(power / total);
  return pool;
}

/// The noise that the trusted floors lead one to expect at a brightness. Photon noise goes on
/// rising beyond them, and any other is taken to stay.
double expected(const std::vector<Profile::Level>& trusted, double brightness, bool photons) {
  const double nearest = Profile{.levels = trusted, .spectrum = {}}.factor(brightness);
  const Profile::Level& first = trusted.front();
  const Profile::Level& last = trusted.back();
  if (!photons || brightness <= last.brightness || trusted.size() < 3) return nearest;
  std::vector<double> slopes;
  for (size_t i = 0; i < trusted.size(); ++i) {
    for (size_t j = i + 1; j < trusted.size(); ++j) {
      if (trusted[j].brightness - trusted[i].brightness <= (last.brightness - first.brightness) / 4)
        continue;
      slopes.push_back((trusted[j].factor - trusted[i].factor) /
                       (trusted[j].brightness - trusted[i].brightness));
    }
  }
  const double slope = slopes.empty() ? 0 : std::max(quantile(slopes, 0.5), 0.0);
  return nearest + slope * (brightness - last.brightness);
}

/// Variances by brightness, and their spectrum, before sigma is taken out of them.
struct Reading {
  std::vector<Profile::Level> levels;
  std::vector<double> spectrum;
  double belief = 1;
};

double fine_power(const Bands& bands) { return (bands[high] + bands[top]) / 2; }

Reading white_reading(const std::vector<Floor>& floors, double white_sigma, bool witnessed) {
  std::vector<double> trust;
  std::vector<Profile::Level> trusted;
  for (const Floor& floor : floors) {
    trust.push_back(witnessed ? 1
                              : ramp(rolloff(floor.bands), 0.72, 0.86) *
                                    ramp(slope(floor.bands), 1.5, 1.3));
    if (trust.back() > 0.5) trusted.push_back({floor.brightness, fine_power(floor.bands)});
  }
  Reading reading;
  for (size_t i = 0; i < floors.size(); ++i) {
    const double own = fine_power(floors[i].bands);
    double cap = white_sigma > 0 ? white_sigma * white_sigma : own;
    if (!trusted.empty()) cap = expected(trusted, floors[i].brightness, true);
    // Without a witness, only clear evidence of photon noise outweighs the white estimate.
    if (trusted.size() < 3 && white_sigma > 0) {
      reading.levels.push_back({floors[i].brightness, white_sigma * white_sigma});
      continue;
    }
    reading.levels.push_back({floors[i].brightness, blend(std::min(own, cap), own, trust[i])});
  }
  return reading;
}

/// `faint` is the power in the middle band below which even doubtful noise may go.
Reading colored_reading(const std::vector<Floor>& floors, const std::vector<double>& trust,
                        const Bands& shape, double faint) {
  const auto own = [&shape](const Floor& floor) {
    return std::min({floor.bands[middle], 1.3 * floor.bands[high] / shape[high],
                     1.5 * floor.bands[top] / shape[top]});
  };
  std::vector<Profile::Level> trusted;
  std::vector<double> powers;
  for (size_t i = 0; i < floors.size(); ++i) {
    if (trust[i] <= 0.5) continue;
    trusted.push_back({floors[i].brightness, own(floors[i])});
    powers.push_back(own(floors[i]));
  }
  Reading reading;
  std::vector<double> shares;
  for (size_t i = 0; i < floors.size(); ++i) {
    double power = own(floors[i]);
    double cap = faint;
    if (!trusted.empty()) {
      // A fine pattern can pass for noise, but then it stands far above the other levels.
      power = std::min(power, std::max(faint, 4 * quantile(powers, 0.6)));
      cap = std::max(faint, 1.3 * expected(trusted, floors[i].brightness, false));
    }
    reading.levels.push_back({floors[i].brightness, blend(std::min(power, cap), power, trust[i])});
    shares.push_back(reading.levels.back().factor / floors[i].bands[middle]);
  }
  reading.belief = quantile(shares, 0.5);
  return reading;
}

/// Without a witness, what rises above the plateau of smoothed noise is taken for texture.
void cap_low_rings(Rings& rings, const Bands& bands, bool plateau) {
  const std::array<double, 3> exponents{0.42, 0.36, 0.29};
  const std::array<double, 3> steps{2.0, 3.6, 9};
  for (size_t i = exponents.size(); i-- > 0;) {
    rings[i] = std::min(rings[i], steps[i] * rings[i + 1]);
    if (plateau) rings[i] = std::min(rings[i], std::pow(std::min(bands[top], 1.0), -exponents[i]));
  }
}

/// `certain` floors hold nothing but noise.
Reading read_floors(const std::vector<Floor>& floors, const Circumstances& known, bool certain,
                    double range) {
  std::vector<double> trust;
  double evidence = 0;
  for (const Floor& floor : floors) {
    trust.push_back(certain || known.color ? 1 : purity(floor));
    evidence +=
        trust.back() * floor.share * (certain || known.color ? 1 : ramp(floor.spread, 4, 2.5));
  }
  // One level that looks like noise, among many that do not, is likely to be chance.
  for (double& share : trust) share *= ramp(evidence, 0.02, 0.12);
  const Floor pool = pooled(floors, trust);
  const double colored = ramp(rolloff(pool.bands), certain ? 0.85 : 0.72, certain ? 0.8 : 0.6) *
                         std::max(ramp(evidence, 0.15, 0.4), processed(pool.bands));
  if (colored == 0) return white_reading(floors, known.white_sigma, certain);

  const double faint = std::pow(0.016 * range, 2) * processed(pool.bands);
  Reading reading = colored_reading(
      floors, trust, pool.bands, std::max({faint, known.white_sigma * known.white_sigma, 1e-30}));
  Rings rings = rings_of(pool.shape);
  const Rings measured = rings;
  cap_low_rings(rings, pool.bands, !certain && !known.color);
  reading.spectrum = smoothed_spectrum(pool.shape, measured, rings);
  // In doubt, the spectrum sinks towards the white noise that its top shows.
  const double fine = fine_power(pool.bands);
  for (double& power : reading.spectrum) power = blend(fine, power, colored);
  const double mean = std::reduce(reading.spectrum.begin(), reading.spectrum.end()) / spectrum_area;
  for (double& power : reading.spectrum) power /= mean;
  for (Profile::Level& level : reading.levels)
    level.factor *= mean * (certain ? 1 : known.color.value_or(1));
  reading.belief *= blend(fine, 1, colored);
  return reading;
}

double typical(const Reading& reading, const std::vector<Floor>& floors, double share = 0.6) {
  std::vector<double> variances;
  for (size_t i = 0; i < floors.size(); ++i)
    variances.insert(variances.end(), 1 + static_cast<size_t>(64 * floors[i].share),
                     reading.levels[i].factor);
  return quantile(variances, share);
}

/// Photon noise that rises to the brightest level goes on rising.
void extend_upwards(std::vector<Profile::Level>& levels) {
  const Profile::Level first = levels.front();
  const Profile::Level last = levels.back();
  if (last.factor < 2 * first.factor || last.brightness <= first.brightness) return;
  if (last.factor < std::ranges::max(levels, {}, &Profile::Level::factor).factor) return;
  levels.push_back({2 * last.brightness - first.brightness, 2 * last.factor - first.factor});
}

Model model_of(Reading reading, const std::vector<Floor>& floors, double white_sigma) {
  const bool white = reading.spectrum.empty();
  Model model;
  model.sigma = white && white_sigma > 0 ? white_sigma : std::sqrt(typical(reading, floors));
  const bool even =
      typical(reading, floors, 1) < (white ? 1.6 : 1.25) * typical(reading, floors, 0);
  for (Profile::Level& level : reading.levels) level.factor /= model.sigma * model.sigma;
  if (white) extend_upwards(reading.levels);
  if (!even) model.profile.levels = std::move(reading.levels);
  model.profile.spectrum = std::move(reading.spectrum);
  return model;
}

}  // namespace

std::optional<Finding> survey(std::span<const SurveyBlock> blocks, const Circumstances& known) {
  std::vector<const SurveyBlock*> usable = usable_blocks(blocks, known.step);
  const size_t fewest = known.flat ? 4 : 32;
  if (usable.size() < fewest) return std::nullopt;
  const auto [darkest, brightest] = std::ranges::minmax(usable, {}, &SurveyBlock::brightness);
  const double range = brightest->brightness - darkest->brightness;

  // A block that repeats, as in a doubled frame or where a codec has skipped it, is no witness.
  std::vector<const SurveyBlock*> changing = usable;
  std::erase_if(changing, [](const SurveyBlock* block) { return !block->changes(); });
  const bool witnessed = changing.size() >= std::max(fewest, usable.size() / 8);
  const double repeated = usable[0]->change ? 1 - static_cast<double>(changing.size()) /
                                                      static_cast<double>(usable.size())
                                            : 0;
  const std::vector<Floor> floors = witnessed ? find_floors(changing, Witness::change, known.flat)
                                              : find_floors(usable, Witness::picture, known.flat);
  Reading reading = read_floors(floors, known, known.flat || witnessed, range);
  const double belief = reading.belief;
  Model model = model_of(std::move(reading), floors, witnessed ? 0 : known.white_sigma);
  model.profile.witnessed = witnessed;
  model.profile.persistence = repeated > 0.1 ? std::min(repeated, 0.9) : 0;
  return Finding{model, belief};
}

}  // namespace sigloom::noise
