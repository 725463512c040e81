#include "common/noise/profile.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace sigloom::noise {
namespace {

using Shares = std::array<double, spectrum_side>;

/// The share of each entry of a spectrum, along one axis, in the correlation at `lag`. The entries
/// are joined by straight lines, and the last one also stands for the Nyquist frequency.
Shares lag_shares(Index lag) {
  const double turn = std::numbers::pi * static_cast<double>(lag) / spectrum_side;
  const double fade = lag == 0 ? 1 : std::pow(std::sin(turn / 2) / (turn / 2), 2);
  Shares shares{};
  for (Index u = 0; u <= spectrum_side; ++u) {
    const double weight = u % spectrum_side == 0 ? 0.5 : 1;
    shares[std::min(u, spectrum_side - 1)] +=
        weight * fade * std::cos(turn * static_cast<double>(u)) / spectrum_side;
  }
  return shares;
}

/// For each pair of shares down and across, the sum of the spectrum's entries times both.
std::vector<double> weighted(const Profile& profile, const std::vector<Shares>& downs,
                             const std::vector<Shares>& acrosses) {
  std::vector<double> sums;
  sums.reserve(downs.size() * acrosses.size());
  for (const Shares& down : downs) {
    Shares row{};
    for (Index i = 0; i < spectrum_area; ++i)
      row[i % spectrum_side] +=
          down[i / spectrum_side] * (profile.white() ? 1 : profile.spectrum[i]);
    for (const Shares& across : acrosses)
      sums.push_back(std::inner_product(row.begin(), row.end(), across.begin(), 0.0));
  }
  return sums;
}

}  // namespace

double Profile::factor(double brightness) const {
  if (levels.empty()) return 1;
  const auto above = std::ranges::upper_bound(levels, brightness, {}, &Level::brightness);
  if (above == levels.begin()) return levels.front().factor;
  if (above == levels.end()) return levels.back().factor;
  const Level& below = above[-1];
  return std::lerp(below.factor, above->factor,
                   (brightness - below.brightness) / (above->brightness - below.brightness));
}

double Profile::ring(double inner, double outer) const {
  if (white()) return 1;
  double sum = 0;
  double count = 0;
  for (Index i = 0; i < spectrum_area; ++i) {
    const double radius = std::hypot(i / spectrum_side, i % spectrum_side);
    if (radius < inner || radius >= outer) continue;
    sum += spectrum[i];
    ++count;
  }
  return sum / count;
}

double Profile::smoothing() const {
  return std::clamp(std::log(ring(1.5, 4.5) / ring(13.5, 99)) / std::log(30.0), 0.0, 1.0);
}

double Profile::white_equivalent() const {
  if (white()) return 1;
  return std::inner_product(spectrum.begin(), spectrum.end(), spectrum.begin(), 0.0) /
         std::reduce(spectrum.begin(), spectrum.end());
}

Array<double> Profile::correlation(const Box& lags) const {
  const auto shares_along = [&lags](int axis) {
    std::vector<Shares> shares(lags.shape[axis]);
    for (Index i = 0; i < lags.shape[axis]; ++i) shares[i] = lag_shares(lags.origin[axis] + i);
    return shares;
  };
  const std::vector<double> plane = weighted(*this, shares_along(1), shares_along(2));
  Array<double> values(lags);
  for (Index t = 0; t < lags.shape[0]; ++t) {
    const double fade = std::pow(persistence, std::abs(lags.origin[0] + t));
    std::ranges::transform(plane, values.row(t), [fade](double value) { return fade * value; });
  }
  return values;
}

std::vector<double> Profile::variances(std::span<const double> rows, Index length) const {
  const Index count = std::ssize(rows) / length;
  std::vector<Shares> responses(count);
  for (Index lag = 0; lag < length; ++lag) {
    const Shares shares = lag_shares(lag);
    for (Index k = 0; k < count; ++k) {
      const double* const row = &rows[k * length];
      const double overlap =
          (lag == 0 ? 1 : 2) * std::inner_product(row + lag, row + length, row, 0.0);
      for (Index u = 0; u < spectrum_side; ++u) responses[k][u] += overlap * shares[u];
    }
  }
  return weighted(*this, responses, responses);
}

Profile Profile::with_margin() const {
  Profile raised = *this;
  if (white() || witnessed) return raised;
  const double low = ring(1.5, 4.5);
  const double processed = smoothing();
  const double boost = std::pow(1.25, processed);
  for (double& power : raised.spectrum)
    power *= boost * std::pow(std::max(low / power, 1.0), 0.45 * processed);
  for (Level& level : raised.levels)
    level.factor = std::pow(level.factor, level.factor < 1 ? 1 - 0.3 * processed : 1);
  return raised;
}

LevelTable::LevelTable(const Profile& profile, double scale) {
  if (profile.levels.empty()) return;
  const double darkest = profile.levels.front().brightness;
  const double span = profile.levels.back().brightness - darkest;
  factors_.assign(span > 0 ? 2048 : 1, 0);
  last_ = static_cast<double>(factors_.size() - 1);
  first_ = darkest * scale;
  density_ = span > 0 ? last_ / (span * scale) : 0;
  for (size_t i = 0; i < factors_.size(); ++i) {
    const double share = (static_cast<double>(i) + 0.5) / std::max(last_, 1.0);
    factors_[i] = static_cast<float>(profile.factor(darkest + share * span));
  }
}

}  // namespace sigloom::noise
