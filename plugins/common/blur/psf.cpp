#include "common/blur/psf.hpp"

#include <cmath>
#include <numeric>
#include <sigloom/geometry.hpp>

#include "common/noise/measure.hpp"

namespace sigloom::blur {
namespace {

constexpr Index most_taps = 1 << 24;

Box lags(const std::array<Index, 3>& shape) {
  Box box("zyx", shape);
  for (int i = 0; i < 3; ++i) box.origin[i] = -(shape[i] / 2);
  return box;
}

/// A box covers its end samples in part, unless its length is odd.
std::vector<double> profile(bool box, double width) {
  if (width <= 0) return {1};
  const auto radius = static_cast<Index>(std::ceil(box ? (width - 1) / 2 : 4 * width));
  std::vector<double> taps;
  for (Index lag = -radius; lag <= radius; ++lag) {
    const double distance = std::abs(static_cast<double>(lag));
    taps.push_back(box ? std::min(1.0, (width + 1) / 2 - distance)
                       : std::exp(-0.5 * std::pow(distance / width, 2)));
  }
  return taps;
}

Array<double> described(const Plan& plan, const Plane& plane) {
  std::vector<double> widths = plan.numbers("width");
  if (widths.size() > 3) refuse("width", "'width' takes at most three values: [t or z, y, x]");
  covered_axes(plan, "width", plane.box);
  if (widths.size() == 1) widths.resize(inner_axes(plane.box, 2).size(), widths[0]);
  const std::string axes = inner_axes(plane.box, widths.size());
  std::array<std::vector<double>, 3> taps{{{1}, {1}, {1}}};
  for (size_t i = 0; i < axes.size(); ++i) {
    taps[3 - axes.size() + i] =
        profile(plan.is("kind", "box"), widths[i] / siting(plane, axes[i]).scale);
  }
  const Box box = lags({std::ssize(taps[0]), std::ssize(taps[1]), std::ssize(taps[2])});
  if (box.count() > most_taps) {
    refuse("width", "this 'width' gives a blur of ", box.describe(), ", but at most ", most_taps,
           " samples are supported; shrink the data first");
  }
  Array<double> psf(box);
  double* next = psf.data;
  for (const double z : taps[0]) {
    for (const double y : taps[1]) {
      for (const double x : taps[2]) *next++ = z * y * x;
    }
  }
  return psf;
}

Array<double> connected(const Plan& plan, const Plane& plane) {
  const Box& box = plan.input(1).planes[0].box;
  const std::string axes = inner_axes(box);
  if (box.size('c') > 1) refuse("psf", "the psf has several channels; 'select' one");
  if (axes.size() > inner_axes(plane.box, 3).size() || box.count() == 0 || box.count() > most_taps)
    refuse("psf", "a psf of ", box.describe(), " does not fit data of ", plane.box.describe());
  if (siting(plane, 'x').scale != 1 || siting(plane, 'y').scale != 1) {
    refuse("psf", "the plane ", plane.name,
           " is subsampled, so the psf does not fit it; give 'width', or use 'color to=rgb' first");
  }
  std::array<Index, 3> shape{1, 1, 1};
  for (size_t i = 0; i < axes.size(); ++i) shape[3 - axes.size() + i] = box.size(axes[i]);
  Array<double> psf(lags(shape), 1);
  if (plan.running()) std::ranges::copy(plan.sample<double>(1).samples(), psf.data);
  return psf;
}

}  // namespace

Array<double> resolve_psf(const Plan& plan, size_t plane) {
  if (plan.has_input(1) == plan.has("width"))
    refuse("width", "give the blur either as 'psf' or by 'width'");
  const Plane& data = plan.input().planes[plane];
  if (inner_axes(data.box).empty()) fail("a single value cannot be deblurred");
  Array<double> psf = plan.has("width") ? described(plan, data) : connected(plan, data);
  const double sum = std::accumulate(psf.data, psf.data + psf.count(), 0.0);
  if (!(sum > 0) || !std::isfinite(sum))
    refuse("psf", "the psf sums to ", sum, "; it must be finite, with a positive sum");
  for (double& tap : psf.samples()) tap /= sum;
  return psf;
}

double contrast(const Plan& plan, size_t plane) {
  const Box& box = plan.input().planes[plane].box;
  if (!plan.running() || box.count() == 0) return 1;
  double count = 0;
  double mean = 0;
  double squares = 0;
  for (Box region : noise::sample_regions(plan, 0, box)) {
    const Array<double> samples =
        plan.sample<double>(0, plane, region.resize('c', plan.input().color_channels(plane)));
    for (const double value : samples.samples()) {
      if (!std::isfinite(value)) continue;
      const double change = value - mean;
      mean += change / ++count;
      squares += change * (value - mean);
    }
  }
  return std::sqrt(squares / std::max(count, 1.0));
}

double resolve_regularization(const Values& parameters, double sigma, double contrast) {
  return parameters.number("regularization",
                           contrast > 0 ? std::clamp(1.4 * sigma / contrast, 0.002, 1.0) : 1);
}

}  // namespace sigloom::blur
