// What a denoising step tells its user.
#pragma once

#include <mutex>
#include <sigloom/op.hpp>

#include "common/noise/model.hpp"

namespace sigloom::sliding {

/// A name for each plane or channel that is filtered, such as Y or brightness.
std::vector<std::string> component_names(const Dataset& data, bool decorrelated);

/// Reports the curves of these models, one for each name, for the run's page to draw.
void report_charts(const Host& host, const std::vector<std::string>& names,
                   const std::vector<noise::Model>& models);

/// Sums of samples as they came, and of what was taken off them.
struct Removal {
  double count = 0;
  double values = 0;
  double squares = 0;
  double removed = 0;  // squares too

  /// Both rows are divided by `unit` first.
  template <class Noisy, class Real>
  void add(const Noisy* noisy, const Real* clean, Index length, double unit);
};

/// Collects what is removed from whichever tiles are computed. Tallies would make the run compute
/// them all, even for a later step that takes a single frame.
class Account {
 public:
  /// Each of the `parts`, a plane or a channel, varies about a mean of its own.
  Account(const Dataset& data, size_t parts);

  /// `removal` was summed in this unit.
  void add(size_t part, const Removal& removal, double unit);
  /// `clean` is a tile's output, and `noisy` holds at least the same samples.
  template <class Real>
  void add(size_t part, const View<const Real>& noisy, const View<Real>& clean, double unit) {
    Removal removal;
    for_each_row(
        [&](Index length, const Real* out, const Real* in) { removal.add(in, out, length, unit); },
        clean, noisy);
    add(part, removal, unit);
  }
  /// Reports `removed`, and a `note` that says it in words. `sparse` is as in `noise::Model`.
  void report(const Host& host, bool sparse) const;

 private:
  mutable std::mutex mutex_;
  std::vector<Removal> parts_;
  bool whole_numbers_;
};

template <class Noisy, class Real>
void Removal::add(const Noisy* noisy, const Real* clean, Index length, double unit) {
  // Sums side by side, which the compiler keeps in vectors.
  constexpr Index lanes = 8;
  std::array<std::array<Real, lanes>, 3> sums{};
  const auto scale = static_cast<Real>(1 / unit);
  const auto take = [&](Index at, Index lane) {
    const Real value = scale * static_cast<Real>(noisy[at]);
    const Real change = value - scale * clean[at];
    sums[0][lane] += value;
    sums[1][lane] += value * value;
    sums[2][lane] += change * change;
  };
  Index at = 0;
  for (; at + lanes <= length; at += lanes) {
    for (Index lane = 0; lane < lanes; ++lane) take(at + lane, lane);
  }
  for (; at < length; ++at) take(at, 0);
  for (Index lane = 0; lane < lanes; ++lane) {
    values += sums[0][lane];
    squares += sums[1][lane];
    removed += sums[2][lane];
  }
  count += static_cast<double>(length);
}

}  // namespace sigloom::sliding
