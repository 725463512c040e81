#include "radon/scan/stripes.hpp"

#include <cmath>
#include <numeric>

#include "radon/scan/faults.hpp"

namespace sigloom::radon {
namespace {

/// Means over stretches of a profile.
class Stretches {
 public:
  explicit Stretches(const Profile& values) : sums_(values.size() + 1) {
    std::partial_sum(values.begin(), values.end(), sums_.begin() + 1);
  }
  double mean(Index first, Index count) const {
    return (sums_[first + count] - sums_[first]) / static_cast<double>(count);
  }
  /// What the `2 half + 1` columns around x have over the `half + 1` on each side of them.
  double bump(Index x, Index half) const {
    return mean(x - half, 2 * half + 1) -
           (mean(x - 2 * half - 1, half + 1) + mean(x + half + 1, half + 1)) / 2;
  }

 private:
  Profile sums_;
};

/// The weight at `lag` of the least-squares parabola through `radius` values on each side.
double parabola_weight(Index lag, Index radius) {
  if (std::abs(lag) > radius) return 0;
  const auto m = static_cast<double>(radius);
  return 3 * (3 * m * m + 3 * m - 1 - 5 * static_cast<double>(lag * lag)) /
         ((4 * m * m - 1) * (2 * m + 3));
}

/// A filter that passes the detail between the parabolas of two radii. That of radius 1 is exact.
Profile octave_filter(Index narrow, Index wide) {
  Profile taps;
  for (Index lag = -wide; lag <= wide; ++lag)
    taps.push_back(parabola_weight(lag, narrow) - parabola_weight(lag, wide));
  return taps;
}

/// The ends are continued with their slope.
Profile filtered(const Profile& values, const Profile& taps) {
  const Index width = std::ssize(values);
  const Index radius = std::ssize(taps) / 2;
  Profile padded(width + 2 * radius);
  for (Index x = -radius; x < width + radius; ++x) {
    const double end = values[std::clamp<Index>(x, 0, width - 1)];
    padded[x + radius] = 2 * end - values[border_index(x, width, Border::mirror)];
  }
  Profile result(width);
  for (size_t i = 0; i < taps.size(); ++i) {
    for (Index x = 0; x < width; ++x) result[x] += taps[i] * padded[x + i];
  }
  return result;
}

/// Finds the offset of each column, the plainest stripes first.
class Offsets {
 public:
  Offsets(Bands bands, const StripeSearch& search)
      : bands_(std::move(bands)),
        search_(search),
        width_(bands_.width()),
        least_(2e-3 * bands_.range()),
        total_(width_),
        real_(width_) {
    take_sharp_stripes();
    take_blurred_stripes();
    take_faint_stripes();
  }

  const Profile& total() const { return total_; }

  /// Single columns that stand out by an amount that changes with the angle.
  std::vector<bool> unsteady_columns() const {
    const auto spike = [this](Index band, Index x) {
      return bands_[band][x] - (bands_[band][x - 1] + bands_[band][x + 1]) / 2;
    };
    Profile sizes(width_);
    for (Index x = 1; x + 1 < width_; ++x) {
      sizes[x] = bands_.median([&](Index band) { return std::abs(spike(band, x)); });
    }
    const Profile usual = running_median(sizes, 7);
    std::vector<bool> unsteady(width_);
    for (Index x = 2; x + 2 < width_; ++x) {
      Index count = 0;
      for (Index band = 0; band < bands_.count(); ++band) {
        const double height = spike(band, x);
        const auto flank = [&](Index at) { return std::abs(spike(band, at) / height + 0.5) < 0.3; };
        if (std::abs(height) > std::max(least_, 6 * usual[x]) && flank(x - 1) && flank(x + 1)) {
          ++count;
        }
      }
      unsteady[x] = !real_[x] && !near_axis(x, 3) && count >= 4;
    }
    return unsteady;
  }

 private:
  void take(Index x, double offset) {
    total_[x] += offset;
    for (Index band = 0; band < bands_.count(); ++band) bands_[band][x] -= offset;
  }

  void mark_real(Index first, Index last) {
    for (Index x = std::max<Index>(first, 0); x <= std::min(last, width_ - 1); ++x) real_[x] = true;
  }

  bool near_axis(Index x, Index reach) const {
    return search_.center &&
           std::abs(static_cast<double>(x) - *search_.center) <= static_cast<double>(reach);
  }

  /// Whether `values` has about `height` across the axis from x, give or take `play` columns more
  /// than rounding. Its item i lies at i + `shift`.
  bool mirrored(const Profile& values, Index x, double shift, double height, Index play = 0) const {
    if (!search_.center) return false;
    const double opposite = 2 * (*search_.center - shift) - static_cast<double>(x);
    const double reach = 1.25 + static_cast<double>(play);
    const auto last = std::min(std::ssize(values) - 1, static_cast<Index>(opposite + reach));
    for (auto i = static_cast<Index>(std::max(0.0, std::ceil(opposite - reach))); i <= last; ++i) {
      if (values[i] / height > 0.4) return true;
    }
    return false;
  }

  /// By how many columns the steepest `step` within `reach` of x moves as the sample turns.
  Index wander(Index x, Index reach, double step) const {
    std::vector<Index> places(bands_.count(), x);
    for (Index band = 0; band < bands_.count(); ++band) {
      const auto rise = [&](Index at) { return (bands_[band][at + 1] - bands_[band][at]) / step; };
      for (Index at = std::max<Index>(x - reach, 0); at <= std::min(x + reach, width_ - 2); ++at) {
        if (rise(at) > rise(places[band])) places[band] = at;
      }
    }
    std::ranges::sort(places);
    return places[places.size() - 2] - places[1];
  }

  /// A stripe with sharp edges, of any width, is a run of still steps that add up to nothing.
  void take_sharp_stripes() {
    Bands::Steps steps = bands_.steps(5);
    const double threshold = std::max(least_, 4 * robust_deviation(steps.typical));
    Profile& still = steps.still;
    for (double& step : still) step = std::abs(step) > threshold ? step : 0;
    for (Index first = 0; first < std::ssize(still); ++first) {
      if (still[first] == 0) continue;
      const Index end = std::min(first + search_.widest + 1, std::ssize(still));
      double level = 0;
      double highest = 0;
      Index last = first;
      for (; last < end; ++last) {
        level += still[last];
        highest = std::max(highest, std::abs(level));
        if (std::abs(level) < 0.35 * highest) break;
      }
      if (last == end) continue;
      take_between_steps(steps, first, last, level);
      first = last;
    }
  }

  /// `rest` is the sum of the steps, which is spread evenly over them.
  void take_between_steps(const Bands::Steps& steps, Index first, Index last, double rest) {
    const Index reach = std::min<Index>(last - first - 1, 8);
    double balance = 0;  // of the steps that have a mirror image, over those that lack one
    for (Index x = first; x <= last; ++x) {
      const double step = steps.still[x];
      if (step == 0) continue;
      // A tube off the axis misses its mirror image by up to twice as much as its walls move.
      const Index play = std::min(reach, 2 * wander(x, reach, step) + 1);
      balance += std::abs(step) * (mirrored(steps.typical, x, 0.5, -step, play) ? 1 : -2);
    }
    // One column that is off by itself is a stripe, even if another lies opposite.
    const bool lone = last == first + 1 && std::abs(rest) < 0.05 * std::abs(steps.still[first]);
    if (balance > 0 && (!lone || near_axis(last, 1))) {
      return mark_real(first - 1, last + 2);
    }
    // Three steps one way are the flank of a blurred stripe, whose faint feet would be left.
    for (Index x = first; x + 2 <= last; ++x) {
      if (steps.still[x] * steps.still[x + 1] > 0 && steps.still[x] * steps.still[x + 2] > 0)
        return;
    }
    double level = 0;
    for (Index x = first; x < last; ++x) {
      level += steps.still[x];
      take(x + 1, level - rest * (static_cast<double>(x - first) + 0.5) /
                              static_cast<double>(last - first));
    }
  }

  struct Bump {
    Index x;
    Index half;
    double height;
    bool real;  // it has a mirror image
  };

  /// Bumps of this size that stand still and have a foot on each side.
  void find_bumps(const std::vector<Stretches>& bands, Index half, std::vector<Bump>& bumps) const {
    const Index reach = 2 * half + 1;
    Profile heights(width_);
    for (Index x = reach; x + reach < width_; ++x) {
      heights[x] = bands_.median([&](Index band) { return bands[band].bump(x, half); });
    }
    const double usual = robust_deviation(heights);
    for (Index x = 2 * reach; x + 2 * reach < width_; ++x) {
      const double height = heights[x];
      if (std::abs(height) <= std::max(least_, 2 * usual) ||
          std::max(heights[x - 1] / height, heights[x + 1] / height) > 1 ||
          std::max(heights[x - reach] / height, heights[x + reach] / height) > -0.15) {
        continue;
      }
      // The more it stands out among the columns, the more the bands may disagree.
      const auto bump = [&](Index band) { return bands[band].bump(x, half); };
      const double scatter =
          1.4826 * bands_.median([&](Index band) { return std::abs(bump(band) - height); });
      if (scatter > std::abs(height) || height * height < 7 * usual * scatter) continue;
      // A feature that lingers where its path turns is gone at the other angles.
      if (bands_.lacking(height, bump) > bands_.count() / 6) continue;
      // A tube a little off the axis lingers on one side of its mean place.
      const bool real = near_axis(x, reach) || mirrored(heights, x, 0, height, reach);
      bumps.push_back({x, half, height, real});
    }
  }

  /// Dust and flaws of the scintillator. Each is cut down to the line between its feet.
  /// A bump shows at several sizes. The one at which it is highest tells whether it is real.
  void take_blurred_stripes() {
    std::vector<Stretches> bands;
    bands.reserve(bands_.count());
    for (Index band = 0; band < bands_.count(); ++band) bands.emplace_back(bands_[band]);
    std::vector<Bump> bumps;
    for (Index half = 1; 2 * half < search_.widest; half += (half + 1) / 2) {
      find_bumps(bands, half, bumps);
    }
    std::ranges::stable_sort(bumps, {}, [](const Bump& bump) { return -std::abs(bump.height); });
    std::vector<bool> taken(width_);
    for (const Bump& bump : bumps) {
      const Index reach = 2 * bump.half + 1;
      if (bump.real) mark_real(bump.x - reach, bump.x + reach);
      if (real_[bump.x] || taken[bump.x]) continue;
      const Index foot = bump.half / 2 + 1;
      const auto span = static_cast<double>(2 * reach + foot + 1);
      for (Index x = bump.x - reach; x <= bump.x + reach; ++x) {
        if (real_[x] || taken[x]) continue;
        taken[x] = true;
        const double along = 0.5 + static_cast<double>(x - bump.x) / span;
        take(x, bands_.median([&](Index band) {
          return bands_[band][x] - std::lerp(bands[band].mean(bump.x - reach - foot, foot),
                                             bands[band].mean(bump.x + reach + 1, foot), along);
        }));
      }
    }
  }

  /// Every column is a little off, independently of the next. The finest octave tells by how much.
  /// In each octave, the offsets are then shrunk as by a Wiener filter: where the bands disagree,
  /// and where there is more detail than such stripes can account for.
  void take_faint_stripes() {
    Profile sum(width_);
    double variance = 0;
    for (Index radius = 2; radius <= 2 * search_.window && 2 * radius < width_; radius *= 2) {
      const Profile taps = octave_filter(radius / 2, radius);
      std::vector<Profile> details;
      details.reserve(bands_.count());
      for (Index band = 0; band < bands_.count(); ++band)
        details.push_back(filtered(bands_[band], taps));
      Profile offsets(width_);
      Profile errors(width_);
      Profile squares(width_);
      for (Index x = 0; x < width_; ++x) {
        offsets[x] = bands_.median([&](Index band) { return details[band][x]; });
        errors[x] = 1.86 / std::sqrt(bands_.count()) * bands_.median([&](Index band) {
          return std::abs(details[band][x] - offsets[x]);
        });
        squares[x] = offsets[x] * offsets[x];
      }
      const double gain = std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0);
      if (radius == 2) {
        variance = (std::pow(robust_deviation(offsets), 2) -
                    std::pow(robust_deviation(errors) / 1.4826, 2)) /
                   gain;
      }
      if (!(variance > 0)) return;
      const double expected = variance * gain;
      const Stretches energy(squares);
      for (Index x = 0; x < width_; ++x) {
        const Index first = std::max<Index>(x - 2 * radius, 0);
        const double found = energy.mean(first, std::min(x + 2 * radius + 1, width_) - first);
        sum[x] += offsets[x] * expected / std::max(expected, found / 2.5) * expected /
                  (expected + errors[x] * errors[x]);
      }
    }
    for (Index x = 0; x < width_; ++x) take(x, sum[x]);
  }

  Bands bands_;  // less the offsets found so far
  StripeSearch search_;
  Index width_;
  double least_;  // of a stripe that is looked for on its own
  Profile total_;
  std::vector<bool> real_;
};

}  // namespace

template <class Real>
void remove_all_stripes(const Turning<Real>& sinogram, const StripeSearch& search) {
  if (sinogram.angles() < Bands::most / 2 || sinogram.width() < 8) return;
  bridge_columns(sinogram, dead_columns(sinogram, search.window));
  const Offsets offsets(Bands(sinogram), search);
  const std::vector<Real> total(offsets.total().begin(), offsets.total().end());
  for (Index angle = 0; angle < sinogram.angles(); ++angle) {
    Real* const row = sinogram.row(angle);
    for (size_t x = 0; x < total.size(); ++x) row[x] -= total[x];
  }
  bridge_columns(sinogram, offsets.unsteady_columns());
}

template void remove_all_stripes(const Turning<float>&, const StripeSearch&);
template void remove_all_stripes(const Turning<double>&, const StripeSearch&);

}  // namespace sigloom::radon
