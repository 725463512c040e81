// Projections half a turn apart are compared through their slopes. A half turn has no such pair, so
// both of its ends are extrapolated to the angle at which they meet. The evidence of several scales
// is added up, since noise asks for blur and for many rows, and a precise answer for neither.
//
// Stripes and the shadows of slits stand still, and mislead. But a tube on the axis stands still
// too, and may be all that there is. So the search runs with and without what stands still.
#include "radon/scan/center.hpp"

#include <cmath>

#include "radon/scan/faults.hpp"
#include "radon/scan/mirror.hpp"

namespace sigloom::radon {
namespace {

constexpr Index most_pairs = 32;
/// Noise reaches about 4.
constexpr double least_significance = 5;

/// What is compared: the slopes less `still`, where `usable` is 1.
struct Compared {
  Profile usable;
  Profile still;
};

Compared whole_slopes(const Turning<float>& sinogram) {
  const std::vector<bool> noisy = noisy_columns(sinogram, sinogram.width() / 2);
  const std::vector<bool> dead = dead_columns(sinogram, 9);
  Compared slopes{Profile(sinogram.width() - 1), Profile(sinogram.width() - 1)};
  for (size_t x = 0; x < slopes.usable.size(); ++x) {
    slopes.usable[x] = noisy[x] || noisy[x + 1] || dead[x] || dead[x + 1] ? 0 : 1;
  }
  return slopes;
}

/// A column's typical slope counts as still to the extent that it exceeds its changes.
Compared moving_slopes(const Bands& bands, Compared slopes) {
  const Bands::Steps steps = bands.steps(20);
  Profile changes(slopes.still.size());
  for (size_t x = 0; x < changes.size(); ++x) {
    changes[x] = bands.median([&](Index band) {
      return std::abs(bands[band][x + 1] - bands[band][x] - steps.around[x] - steps.typical[x]);
    });
  }
  const Profile usual = running_median(changes, 20);
  const auto share = [](double ratio) { return ratio > 0 ? 1 / (1 + 1 / ratio) : 0; };
  for (size_t x = 0; x < changes.size(); ++x) {
    const double sharp = steps.typical[x] * share(std::pow(2 * steps.typical[x] / changes[x], 2));
    const double rest = steps.around[x] + steps.typical[x] - sharp;
    slopes.still[x] = sharp + rest * share(std::pow(rest / (3 * changes[x]), 4));
    // The step onto an opaque blade is as high as the sample beside it leaves it.
    if (steps.still[x] != 0 && changes[x] > 4 * usual[x]) slopes.usable[x] = 0;
  }
  return slopes;
}

struct Peak {
  double column = 0;
  double significance = 0;
  double rival = 0;  // the significance of the next highest peak
  double error = 0;  // the deviation that is expected of `column`

  double lead() const { return significance - rival; }
};

Peak highest_peak(const Profile& curve) {
  Peak peak;
  for (size_t s = 1; s + 1 < curve.size(); ++s) {
    if (curve[s] <= curve[s - 1] || curve[s] < curve[s + 1]) continue;
    peak.rival = std::max(peak.rival, std::min(curve[s], peak.significance));
    if (curve[s] <= peak.significance) continue;
    const double bend = 2 * curve[s] - curve[s - 1] - curve[s + 1];
    peak.column = (static_cast<double>(s) + 1 + (curve[s + 1] - curve[s - 1]) / (2 * bend)) / 2;
    peak.significance = curve[s];
    peak.error = 0.5 / std::sqrt(curve[s] * bend);
  }
  return peak;
}

class Matcher {
 public:
  Matcher(const Host& host, const Turning<float>& sinogram, const std::vector<double>& degrees)
      : host_(host), sinogram_(sinogram) {
    for (const Index row : sinogram.order) degrees_.push_back(degrees[row]);
    step_ = coverage(degrees) / static_cast<double>(degrees.size());
    overlap_ = degrees_.back() - degrees_.front() - 180;
    pairs_ = std::clamp<Index>(static_cast<Index>(overlap_ / step_ / 2), 1, most_pairs);
  }

  Peak best_match(const Compared& slopes) const {
    Index scales = 1;
    while (scales < 6 && 16 << scales <= sinogram_.width()) ++scales;
    std::vector<Profile> curves(scales);
    host_.parallel_for(scales, [&](Index i) { curves[i] = at_scale(slopes, Index{1} << i); });
    Profile total(curves[0].size());
    for (const Profile& curve : curves) {
      for (size_t s = 0; s < total.size(); ++s) total[s] += curve[s] / std::sqrt(scales);
    }
    return highest_peak(total);
  }

  /// By how many columns a sample that fills the detector can move unseen between the scan's ends.
  double unseen_travel() const {
    return std::max(0.0, -overlap_ - 2 * step_) * degree * static_cast<double>(sinogram_.width()) /
           2;
  }

 private:
  /// The mean over as many rows as may be used, weighted by how well each does. A straight line
  /// through them fails once the sample has moved by much of the blur.
  Profile at_scale(const Compared& slopes, Index blur) const {
    const double travel = step_ * degree * static_cast<double>(sinogram_.width()) / 2;
    const double most = std::min(pairs_ > 8 ? 0 : 9 * static_cast<double>(blur) / travel,
                                 static_cast<double>(sinogram_.angles()) / 8);
    Profile mean(2 * slopes.still.size() - 1);
    double weights = 0;
    for (Index rows = 2; rows == 2 || static_cast<double>(rows) <= most; rows *= 2) {
      std::vector<std::array<Profile, 2>> pairs;
      for (Index pair = 0; pair < pairs_; ++pair) {
        const double share = (static_cast<double>(pair) + 0.5) / static_cast<double>(pairs_);
        const double angle = degrees_.front() + share * overlap_;
        pairs.push_back(
            {slopes_at(angle, rows, slopes.still), slopes_at(angle + 180, rows, slopes.still)});
      }
      const Profile curve = mirror_significance(host_, pairs, slopes.usable, blur);
      const double weight = std::pow(std::max(std::ranges::max(curve) - 2, 0.3), 2);
      weights += weight;
      for (size_t s = 0; s < mean.size(); ++s) mean[s] += (curve[s] - mean[s]) * weight / weights;
    }
    return mean;
  }

  /// From the least-squares line through the `rows` projections that are nearest to the angle.
  Profile slopes_at(double angle, Index rows, const Profile& still) const {
    const Index above = std::ranges::lower_bound(degrees_, angle) - degrees_.begin();
    const Index first = std::clamp<Index>(above - rows / 2, 0, sinogram_.angles() - rows);
    const std::span angles = std::span(degrees_).subspan(first, rows);
    double mean = 0;
    for (const double value : angles) mean += value / static_cast<double>(rows);
    double spread = 0;
    for (const double value : angles) spread += (value - mean) * (value - mean);
    const double lever = spread > 0.01 * step_ * step_ ? (angle - mean) / spread : 0;
    Profile slopes(still.size());
    std::ranges::transform(still, slopes.begin(), std::negate());
    for (Index i = 0; i < rows; ++i) {
      const double weight = 1 / static_cast<double>(rows) + lever * (angles[i] - mean);
      const float* const row = sinogram_.row(first + i);
      for (size_t x = 0; x < slopes.size(); ++x) slopes[x] += weight * (row[x + 1] - row[x]);
    }
    return slopes;
  }

  Host host_;
  Turning<float> sinogram_;
  std::vector<double> degrees_;  // rising
  double step_;
  double overlap_;  // the degrees that are seen from both sides; negative for a half turn
  Index pairs_;
};

Center judge(const Peak& peak, double unseen_travel, double most) {
  if (!(peak.significance > least_significance)) return {};
  const double distinct = 1.25 * peak.lead() / peak.significance;
  const double significant = (peak.significance - least_significance) / 4;
  const double precise = 1 / (1 + std::pow(std::hypot(peak.error, unseen_travel / 16) / 0.4, 2));
  return {std::round(100 * peak.column) / 100,
          std::max(0.01, std::round(100 * std::min({distinct, significant, precise, most})) / 100)};
}

/// Whether something broad absorbs around this column, more than at the detector's ends.
bool is_in_shadow(const Bands& bands, double column) {
  const auto level = [&](Index middle) {
    return bands.median([&](Index band) {
      return bands[band]
                  [border_index(middle + band - bands.count() / 2, bands.width(), Border::mirror)];
    });
  };
  const double ends = std::max(level(0), level(bands.width() - 1));
  return level(std::llround(column)) > ends + 0.1 * bands.range();
}

}  // namespace

std::vector<double> within_one_turn(std::vector<double> degrees) {
  const double lowest = std::ranges::min(degrees);
  for (double& angle : degrees) angle = std::fmod(angle - lowest, 360);
  std::vector<double> sorted = degrees;
  std::ranges::sort(sorted);
  double start = 0;
  double widest = 360 - sorted.back();
  for (size_t i = 1; i < sorted.size(); ++i) {
    if (sorted[i] - sorted[i - 1] <= widest) continue;
    widest = sorted[i] - sorted[i - 1];
    start = sorted[i];
  }
  for (double& angle : degrees) angle += angle < start ? 360 : 0;
  return degrees;
}

double coverage(const std::vector<double>& degrees) {
  const auto [lowest, highest] = std::ranges::minmax(degrees);
  const auto count = static_cast<double>(degrees.size());
  return count > 1 ? (highest - lowest) * count / (count - 1) : 0;
}

Center find_center(const Host& host, const View<float>& sinogram,
                   const std::vector<double>& degrees) {
  const std::vector<Index> order = rising_order(degrees);
  const Turning<float> turning{sinogram, order};
  if (turning.width() < 8) return {};
  remove_zingers(turning);
  const Matcher matcher(host, turning, degrees);
  const Bands bands(turning);
  const Compared slopes = whole_slopes(turning);
  const Peak whole = matcher.best_match(slopes);
  const Peak moving = matcher.best_match(moving_slopes(bands, slopes));
  const double travel = matcher.unseen_travel();
  if (moving.lead() >= whole.lead() && moving.significance > least_significance)
    return judge(moving, travel, 1);
  const bool agree = std::abs(whole.column - moving.column) < 3;
  const bool shadowed = is_in_shadow(bands, whole.column);
  if (agree || !(moving.significance > least_significance)) {
    const bool confirmed = moving.significance > least_significance;
    return judge(whole, travel, confirmed || shadowed ? 1 : 0.25);
  }
  // What is left of a wobbling wall mirrors itself, but so does the gap between two blades.
  if (shadowed) return judge(whole, travel, moving.lead() > 0.7 * whole.lead() ? 0.45 : 1);
  return moving.lead() > 4 ? judge(moving, travel, 0.45) : judge(whole, travel, 0.25);
}

}  // namespace sigloom::radon
