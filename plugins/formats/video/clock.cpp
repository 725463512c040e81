#include "formats/video/clock.hpp"

#include <cmath>

namespace sigloom::video {
namespace {

/// Gives the items between two trusted ones evenly spaced times.
void fill_between(std::vector<double>& stamps, Index before, Index after) {
  for (Index i = before + 1; i < after; ++i)
    stamps[i] = std::lerp(stamps[before], stamps[after], 1.0 * (i - before) / (after - before));
}

}  // namespace

bool is_stray(double last, Index skipped, std::span<const double> coming, double period) {
  const double stamp = coming[0];
  const auto due = [&](size_t k) { return (skipped + 1 + k) * period; };
  if (stamp == last) return true;
  if (stamp > last && stamp - last < due(0) + period / 2) return false;
  bool alone = true;
  for (size_t k = 1; k < std::min(coming.size(), lookahead); ++k) {
    const double later = coming[k];
    if (std::isnan(later)) continue;
    alone = false;
    // Too early: the clock is soon past `last` again, or is suddenly back where it belongs.
    if (stamp < last && later > last) {
      const bool stray_too = k < 3 ? k + 1 < coming.size() && coming[k + 1] < last
                                   : later - last > 1.25 * due(k) + 2 * period;
      if (!stray_too) return k < 3 || later - last > due(k) / 2;
    }
    // A run that is a little late ends with a step back to where the clock belongs.
    if (later <= coming[k - 1] && std::abs(later - last - due(k)) < period / 2) return true;
    // Too late: a later one falls before it, and the clock carries on from that.
    if (stamp > last && later > last && later <= stamp) {
      return later - last < 2 * due(k) || (k + 1 < coming.size() && coming[k + 1] < stamp);
    }
  }
  return alone && stamp < last;
}

double median_step(std::span<const double> stamps) {
  std::vector<double> steps;
  for (Index i = 0, known = -1; i < std::ssize(stamps); ++i) {
    if (std::isnan(stamps[i])) continue;
    if (known >= 0 && stamps[i] > stamps[known])
      steps.push_back((stamps[i] - stamps[known]) / (i - known));
    known = i;
  }
  if (steps.empty()) return 0;
  const auto middle = steps.begin() + (std::ssize(steps) - 1) / 2;
  std::ranges::nth_element(steps, middle);
  return *middle;
}

Mended mend(std::vector<double> stamps, double period,
            const std::function<bool(Index, Index)>& leaps) {
  const Index count = std::ssize(stamps);
  Mended mended{std::vector<double>(count), {}, 0};
  std::vector<double>& times = mended.stamps;
  Index trusted = -1;
  double offset = 0;
  for (Index i = 0; i < count; ++i) {
    if (std::isnan(stamps[i])) continue;
    if (trusted < 0) {
      for (Index k = 0; k <= i; ++k) times[k] = stamps[i] - (i - k) * period;
    } else if (is_stray(stamps[trusted], i - trusted - 1, std::span(stamps).subspan(i), period)) {
      ++mended.strays;
      continue;
    } else {
      if (stamps[i] < stamps[trusted] || leaps(trusted, i)) {
        offset = std::round(times[trusted] + (i - trusted) * period - stamps[i]);
        mended.jumps.emplace_back(i, offset);
      }
      times[i] = stamps[i] + offset;
      fill_between(times, trusted, i);
    }
    trusted = i;
  }
  for (Index i = std::max<Index>(trusted, 0) + 1; i < count; ++i) times[i] = times[i - 1] + period;
  return mended;
}

Clock::Clock(const Values& metadata) {
  const std::vector<double>& numbers = metadata.numbers("local.video.clock");
  for (size_t i = 0; i + 1 < numbers.size(); i += 2)
    add_stretch(static_cast<Index>(numbers[i]), numbers[i + 1]);
  if (stretches_.empty()) add_stretch(0, 0);
}

void Clock::store(Values& metadata) const {
  std::vector<double> numbers;
  for (const auto& [position, offset] : stretches_)
    numbers.insert(numbers.end(), {static_cast<double>(position), offset});
  metadata.set("local.video.clock", std::move(numbers));
}

size_t Clock::stretch_at(Index position) const {
  const auto after = std::ranges::upper_bound(stretches_, position, {}, &Stretch::position);
  return std::max<Index>(after - stretches_.begin() - 1, 0);
}

}  // namespace sigloom::video
