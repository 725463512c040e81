#include "radon/scan/profiles.hpp"

#include <cmath>
#include <numeric>

namespace sigloom::radon {

double median_in_place(std::span<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

double robust_deviation(Profile values) {
  for (double& value : values) value = std::abs(value);
  return 1.4826 * median_in_place(values);
}

template <class Real>
std::vector<Real> running_median(const std::vector<Real>& line, Index radius) {
  if (line.empty()) return {};
  const auto at = [&](Index x) { return line[border_index(x, std::ssize(line), Border::mirror)]; };
  std::vector<Real> window;
  for (Index x = -radius; x <= radius; ++x) window.push_back(at(x));
  std::ranges::sort(window);
  std::vector<Real> medians(line.size());
  for (Index x = 0; x < std::ssize(line); ++x) {
    medians[x] = window[radius];
    window.erase(std::ranges::lower_bound(window, at(x - radius)));
    window.insert(std::ranges::lower_bound(window, at(x + radius + 1)), at(x + radius + 1));
  }
  return medians;
}

std::vector<Index> rising_order(const std::vector<double>& degrees) {
  std::vector<Index> order(degrees.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index row) { return degrees[row]; });
  return order;
}

template <class Real>
Profile typical_change(const Turning<Real>& sinogram, Index lag) {
  const Index pairs = std::max<Index>(sinogram.angles() - lag, 0);
  const Index count = std::min<Index>(pairs, 31);
  Profile changes(count * sinogram.width());
  for (Index i = 0; i < count; ++i) {
    const Real* const before = sinogram.row(i * pairs / count);
    const Real* const after = sinogram.row(i * pairs / count + lag);
    for (Index x = 0; x < sinogram.width(); ++x) {
      changes[x * count + i] = std::abs(after[x] - before[x]);
    }
  }
  Profile typical(sinogram.width());
  for (Index x = 0; x < sinogram.width(); ++x) {
    typical[x] = median_in_place(std::span(changes).subspan(x * count, count));
  }
  return typical;
}

template <class Real>
Bands::Bands(const Turning<Real>& sinogram)
    : means_(std::min(most, sinogram.angles()), Profile(sinogram.width())) {
  for (Index band = 0; band < count(); ++band) {
    const Index first = band * sinogram.angles() / count();
    const Index last = (band + 1) * sinogram.angles() / count();
    Profile& mean = means_[band];
    for (Index angle = first; angle < last; ++angle) {
      const Real* const row = sinogram.row(angle);
      for (size_t x = 0; x < mean.size(); ++x) mean[x] += row[x];
    }
    for (double& value : mean) value /= static_cast<double>(last - first);
  }
}

double Bands::range() const {
  Profile values;
  for (const Profile& mean : means_) values.insert(values.end(), mean.begin(), mean.end());
  const auto quantile = [&](Index rank) {
    std::ranges::nth_element(values, values.begin() + rank);
    return values[rank];
  };
  const Index spared = std::ssize(values) / 100;
  const double lowest = quantile(spared);
  return quantile(std::ssize(values) - 1 - spared) - lowest;
}

Bands::Steps Bands::steps(Index radius) const {
  const auto rise = [this](Index band, Index x) { return means_[band][x + 1] - means_[band][x]; };
  Steps steps{Profile(width() - 1), {}, Profile(width() - 1)};
  for (Index x = 0; x + 1 < width(); ++x) {
    steps.typical[x] = median([&](Index band) { return rise(band, x); });
  }
  const Profile& around = steps.around = running_median(steps.typical, radius);
  for (Index x = 0; x + 1 < width(); ++x) {
    steps.typical[x] -= around[x];
    const auto excess = [&](Index band) { return rise(band, x) - around[x]; };
    if (lacking(steps.typical[x], excess) <= count() / 12) steps.still[x] = steps.typical[x];
  }
  return steps;
}

template std::vector<float> running_median(const std::vector<float>&, Index);
template std::vector<double> running_median(const std::vector<double>&, Index);
template Profile typical_change(const Turning<float>&, Index);
template Profile typical_change(const Turning<double>&, Index);
template Bands::Bands(const Turning<float>&);
template Bands::Bands(const Turning<double>&);

}  // namespace sigloom::radon
