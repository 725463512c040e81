#include "radon/scan/faults.hpp"

#include <cmath>

namespace sigloom::radon {
namespace {

constexpr Index least_angles = 8;

/// The values around a sample, without its two neighbours in the row, which a zinger may share.
template <class Real>
std::pair<Real, Real> bounds_around(const std::array<Real*, 3>& rows, Index x, Index width) {
  const auto at = [&](Index row, Index offset) {
    return rows[row][border_index(x + offset, width, Border::mirror)];
  };
  const auto [left, right] = std::minmax({at(1, -2), at(1, 2)});
  const auto [lowest, highest] =
      std::minmax({at(0, -1), at(0, 0), at(0, 1), at(2, -1), at(2, 0), at(2, 1), right});
  // One side may still lie in a wide zinger.
  return {lowest, std::max(highest, left)};
}

std::vector<bool> noisy_among(const Profile& near, const Profile& far, Index radius) {
  const Profile usual = running_median(near, radius);
  std::vector<bool> noisy(near.size());
  for (size_t x = 0; x < near.size(); ++x)
    noisy[x] = near[x] > 4 * usual[x] && 3 * near[x] > far[x];
  return noisy;
}

}  // namespace

template <class Real>
Index remove_zingers(const Turning<Real>& sinogram) {
  const Index width = sinogram.width();
  if (sinogram.angles() < least_angles) return 0;
  const Profile change = running_median(typical_change(sinogram, 1), 2);
  const auto [least, greatest] = std::ranges::minmax(
      running_median(std::vector<Real>(sinogram.row(0), sinogram.row(0) + width), 2));
  std::vector<Real> margin(width);
  for (Index x = 0; x < width; ++x) {
    margin[x] = static_cast<Real>(4 * change[x] + 0.01 * (greatest - least));
  }
  Index count = 0;
  for (Index angle = 0; angle < sinogram.angles(); ++angle) {
    const auto row = [&](Index offset) {
      return sinogram.row(border_index(angle + offset, sinogram.angles(), Border::mirror));
    };
    const std::array<Real*, 3> rows{row(-1), row(0), row(1)};
    const auto suspect = [&](Index x) {
      return rows[1][x] + margin[x] < std::min(rows[0][x], rows[2][x]);
    };
    int suspects = 0;
    for (Index x = 0; x < width; ++x) suspects |= int{suspect(x)};
    for (Index x = 0; x < width && suspects != 0; ++x) {
      if (!suspect(x)) continue;
      const auto [lowest, highest] = bounds_around(rows, x, width);
      if (lowest - rows[1][x] <= margin[x] + (highest - lowest) / 2) continue;
      rows[1][x] = (rows[0][x] + rows[2][x]) / 2;
      ++count;
    }
  }
  return count;
}

template <class Real>
std::vector<bool> noisy_columns(const Turning<Real>& sinogram, Index radius) {
  if (sinogram.angles() < least_angles) return std::vector<bool>(sinogram.width());
  return noisy_among(typical_change(sinogram, 1), typical_change(sinogram, sinogram.angles() / 4),
                     radius);
}

template <class Real>
std::vector<bool> dead_columns(const Turning<Real>& sinogram, Index radius) {
  if (sinogram.angles() < least_angles) return std::vector<bool>(sinogram.width());
  const Profile near = typical_change(sinogram, 1);
  const Profile far = typical_change(sinogram, sinogram.angles() / 4);
  std::vector<bool> dead = noisy_among(near, far, radius);
  const Profile usual_near = running_median(near, radius);
  const Profile usual_far = running_median(far, radius);
  for (size_t x = 0; x < dead.size(); ++x) {
    if (near[x] < 0.02 * usual_near[x] && far[x] < 0.02 * usual_far[x]) dead[x] = true;
  }
  return dead;
}

template <class Real>
void bridge_columns(const Turning<Real>& sinogram, const std::vector<bool>& faulty) {
  const Index width = sinogram.width();
  for (Index end = 0; end < width; ++end) {
    const Index first = end;
    while (end < width && faulty[end]) ++end;
    if (end == first || end - first == width) continue;
    const Index left = first > 0 ? first - 1 : end;
    const Index right = end < width ? end : left;
    for (Index angle = 0; angle < sinogram.angles(); ++angle) {
      Real* const row = sinogram.row(angle);
      const Real slope = (row[right] - row[left]) / static_cast<Real>(end - first + 1);
      for (Index x = first; x < end; ++x) row[x] = row[left] + slope * static_cast<Real>(x - left);
    }
  }
}

template Index remove_zingers(const Turning<float>&);
template Index remove_zingers(const Turning<double>&);
template std::vector<bool> noisy_columns(const Turning<float>&, Index);
template std::vector<bool> dead_columns(const Turning<float>&, Index);
template std::vector<bool> dead_columns(const Turning<double>&, Index);
template void bridge_columns(const Turning<float>&, const std::vector<bool>&);
template void bridge_columns(const Turning<double>&, const std::vector<bool>&);

}  // namespace sigloom::radon
