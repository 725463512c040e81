#include "radon/scan/stitch.hpp"

#include "radon/scan/center.hpp"
#include "radon/scan/profiles.hpp"

namespace sigloom::radon {
namespace {

/// Within so many columns of the near edge, a projection fades into its opposite.
constexpr double longest_fade = 48;

}  // namespace

template <class Real>
bool reaches_column(const View<const Real>& sinogram, Index column) {
  const Index angles = sinogram.size('y');
  const Index width = sinogram.size('x');
  // Sums over some neighbouring projections, against noise.
  const Index run = std::clamp<Index>(angles / 32, 1, 8);
  double highest = 0;
  double at_column = 0;
  for (Index first = 0; first + run <= angles; first += run) {
    std::vector<Real> sums(width);
    for (Index y = first; y < first + run; ++y) {
      std::ranges::transform(sums, std::span(sinogram.row(y), width), sums.begin(), std::plus());
    }
    highest = std::max<double>(highest, std::ranges::max(sums));
    at_column = std::max<double>(at_column, sums[column]);
  }
  return at_column > 0.05 * highest;
}

bool Stitcher::applies(const Detector& detector, const std::vector<double>& degrees) {
  return degrees.size() > 3 && coverage(within_one_turn(degrees)) > 355 &&
         widened(detector).width > detector.width + 1;
}

Index Stitcher::near_edge(const Detector& detector) {
  return 2 * detector.center < static_cast<double>(detector.width - 1) ? 0 : detector.width - 1;
}

Detector Stitcher::widened(Detector detector) {
  const double spare =
      std::floor(std::abs(static_cast<double>(detector.width - 1) - 2 * detector.center));
  if (near_edge(detector) == 0) detector.center += spare;
  detector.width += static_cast<Index>(spare);
  return detector;
}

Stitcher::Stitcher(const Detector& detector, const std::vector<double>& degrees)
    : detector_(detector) {
  const auto wrapped = [](double angle) { return angle - 360 * std::floor(angle / 360); };
  std::vector<double> angles(degrees.size());
  std::ranges::transform(degrees, angles.begin(), wrapped);
  const std::vector<Index> order = rising_order(angles);
  const Index count = std::ssize(order);
  for (const double angle : angles) {
    const double opposite = wrapped(angle + 180);
    const Index above =
        std::ranges::upper_bound(order, opposite, {}, [&](Index row) { return angles[row]; }) -
        order.begin();
    const Index before = order[(above + count - 1) % count];
    const Index after = order[above % count];
    const double gap = wrapped(angles[after] - angles[before]);
    opposites_.push_back({before, after, gap > 0 ? wrapped(opposite - angles[before]) / gap : 0});
  }
}

template <class Real>
void Stitcher::operator()(const View<const Real>& sinogram, const View<Real>& wide) const {
  const Index width = detector_.width;
  const Index edge = near_edge(detector_);
  const Index shift = edge == 0 ? wide.size('x') - width : 0;
  const double fade =
      std::clamp(std::abs(detector_.center - static_cast<double>(edge)), 1e-3, longest_fade);
  const auto doubled = static_cast<Index>(std::floor(2 * detector_.center));
  const std::array<double, 4> taps =
      cubic_weights(2 * detector_.center - static_cast<double>(doubled));
  for (Index y = 0; y < sinogram.size('y'); ++y) {
    const auto [before, after, share] = opposites_[y];
    for (Index x = -shift; x < wide.size('x') - shift; ++x) {
      const auto inside = static_cast<double>(edge == 0 ? x : edge - x);
      const double t = std::clamp(inside / fade, 0.0, 1.0);
      const double own = t * t * (3 - 2 * t);
      double value = own > 0 ? own * sinogram(y, x) : 0;
      for (Index i = 0; i < 4 && own < 1; ++i) {
        const Index at = std::clamp<Index>(doubled - x + i - 1, 0, width - 1);
        value += (1 - own) * taps[i] *
                 ((1 - share) * sinogram(before, at) + share * sinogram(after, at));
      }
      wide(y, x + shift) = static_cast<Real>(value);
    }
  }
}

template bool reaches_column(const View<const float>&, Index);
template bool reaches_column(const View<const double>&, Index);
template void Stitcher::operator()(const View<const float>&, const View<float>&) const;
template void Stitcher::operator()(const View<const double>&, const View<double>&) const;

}  // namespace sigloom::radon
