#include "formats/video/timing.hpp"

#include <cmath>

#include "common/files/clip.hpp"

namespace sigloom::video {
namespace {

/// A coarse clock, such as Matroska's, rounds even times; those are written exactly.
bool is_even(const std::vector<double>& times, double period, double tick) {
  for (Index i = 0; i < std::ssize(times); ++i) {
    if (std::abs(times[i] - times[0] - i * period) > std::min(1.01 * tick, period / 4))
      return false;
  }
  return true;
}

void place_in_source(const File& file, const Values& metadata, Index frames, Timing& timing) {
  const double period = 1 / av_q2d(timing.rate);
  const Value* const source = metadata.find("local.video.span");
  const std::vector<double> span = source != nullptr ? source->numbers : std::vector<double>(2);
  timing.start = timing.times.empty() ? span.at(0) : timing.times.front();
  timing.end = timing.times.empty() ? span.at(1) : timing.times.back() + period;
  timing.in_sync =
      source != nullptr &&
      (!timing.times.empty() || std::abs(frames * period - (span[1] - span[0])) < 2 * period);
  timing.trimmed =
      source != nullptr && (metadata.flag("local.video.partial") || timing.start > span[0] + 1e-6 ||
                            timing.end < span[1] - 1e-3);
  const bool has_sound = metadata.has("local.video.source") && file.flag("sound");
  timing.origin = has_sound && timing.in_sync && !timing.trimmed ? 0 : timing.start;
}

void fix_rate(const File& file, Index frames, const Container& container,
              std::vector<AVRational> rates, Timing& timing) {
  std::vector<double> times = timing.times;
  if (!rates.empty()) {
    rates.push_back({0, 0});
    const AVRational nearest = rates[av_find_nearest_q_idx(timing.rate, rates.data())];
    if (av_cmp_q(nearest, timing.rate) != 0) {
      if (frames == open_length) {
        refuse("rate", "this codec or container has no rate of ", av_q2d(timing.rate),
               " frames a second; give `rate=", nearest.num, '/', nearest.den, "`");
      }
      for (Index i = std::ssize(times); i < frames; ++i) times.push_back(i / av_q2d(timing.rate));
      timing.rate = nearest;
    }
  }
  timing.repeats = files::fixed_rate_repeats(times, {timing.rate.num, timing.rate.den},
                                             container.muxer, file.host());
}

}  // namespace

double Timing::time_of(Index written) const {
  if (even || written < 0) return start - origin + written / av_q2d(rate);
  return times[std::min(written, std::ssize(times) - 1)] - origin;
}

Timing choose_timing(const File& file, const Values& metadata, Index frames,
                     const Container& container, std::vector<AVRational> rates) {
  Timing timing;
  const auto [count, seconds] = files::frame_rate(file, metadata);
  timing.rate = {count, seconds};
  timing.times = files::frame_times(file, metadata, frames);
  place_in_source(file, metadata, frames, timing);
  if (container.time >= Container::Time::counted) timing.origin = timing.start;
  if (container.is("dv")) rates = {{25, 1}, {30000, 1001}, {50, 1}, {60000, 1001}};
  if (container.time != Container::Time::stamped)
    fix_rate(file, frames, container, std::move(rates), timing);
  timing.tick = av_inv_q(timing.rate);
  if (container.time != Container::Time::stamped || timing.times.empty()) return timing;
  const std::vector<Index> base = metadata.integers(meta::time_base);
  const AVRational tick{static_cast<int>(base[0]), static_cast<int>(base[1])};
  timing.even = is_even(timing.times, av_q2d(timing.tick), av_q2d(tick));
  if (!timing.even) timing.tick = tick;
  return timing;
}

}  // namespace sigloom::video
