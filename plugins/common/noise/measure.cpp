#include "common/noise/measure.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/noise/survey.hpp"

namespace sigloom::noise {
namespace {

constexpr Index blocks_wanted = 4096;

/// Each of `regions` at `count` places of this length, spread evenly along `axis`.
std::vector<Box> spread(const std::vector<Box>& regions, char axis, Index count, Index length) {
  const Index whole = regions[0].size(axis);
  if (whole <= count * length) return regions;
  std::vector<Box> parts;
  for (const Box& region : regions) {
    for (Index i = 0; i < count; ++i) {
      const Index first = region.begin(axis) + (whole - length) * (2 * i + 1) / (2 * count);
      parts.push_back(Box(region).set(axis, first, length));
    }
  }
  return parts;
}

/// Compression empties the colour differences of flat blocks altogether, but not those of the rest
/// of a picture. A camera leaves them with at least this share of the brightness's deviation.
void raise_color(Model& color, const Model& brightness) {
  constexpr double least_share = 0.38;
  const double least = least_share * brightness.sigma * brightness.profile.smoothing();
  if (brightness.profile.witnessed || color.sigma >= least) return;
  if (color.profile.white()) {
    std::vector<double>& spectrum = color.profile.spectrum = brightness.profile.spectrum;
    for (double& power : spectrum) power *= power;
    const double mean = std::reduce(spectrum.begin(), spectrum.end()) / spectrum_area;
    for (double& power : spectrum) power /= mean;
  }
  color.sigma = least;
  color.profile.levels = brightness.profile.levels;
}

/// The channels that are measured together: one, or all that are decorrelated.
class ChannelGroup {
 public:
  explicit ChannelGroup(Index channels)
      : mixes_(dct_matrix(channels)), white_(mixes_, channels), blocks_(channels) {}

  /// The views have the axes channel, row and column. `other` is the next frame, if it has data.
  void add(const View<const double>& picture, const View<const double>& other, Index count) {
    white_.add(picture, count);
    const Index rows = picture.box.shape[1] - spectrum_side + 1;
    const Index columns = picture.box.shape[2] - spectrum_side + 1;
    if (rows < 1 || columns < 1) return;
    // An odd stride falls on every phase of a codec's own grid.
    const Index stride = std::max<Index>(std::lround(std::sqrt(rows * columns / count)), 5) | 1;
    for (Index top = 0; top < rows; top += stride) {
      for (Index left = 0; left < columns; left += stride) add_block(picture, other, top, left);
    }
    samples_ += picture.box.count() / picture.box.shape[0];
  }

  void conclude(Circumstances known, std::vector<Measurement>& measurements) const {
    const std::vector<double> sigmas = white_.sigmas();
    known.step /= unit_;
    for (size_t k = 0; k < blocks_.size(); ++k) {
      known.white_sigma = sigmas[k] / unit_;
      const bool enough = sigmas[k] > 0 && (known.flat || samples_ >= 40 * spectrum_area);
      const std::optional<Finding> finding = enough ? survey(blocks_[k], known) : std::nullopt;
      Model model = finding ? finding->model
                            : Model{.sigma = known.white_sigma, .sparse = !enough && sigmas[k] > 0};
      model.rescale(unit_);
      if (k > 0) raise_color(model, measurements[measurements.size() - k].model);
      measurements.push_back(
          {model, blocks_.size() == 1 ? white_.levels() : std::vector<Estimator::Level>()});
      if (k == 0) known.color = finding ? finding->belief : 1;
    }
  }

 private:
  Patch patch_at(const View<const double>& picture, size_t component, Index top, Index left) const {
    Patch patch{};
    for (Index c = 0; c < picture.box.shape[0]; ++c) {
      const double weight = mixes_[component * blocks_.size() + c] / unit_;
      for (Index y = 0; y < spectrum_side; ++y) {
        const double* const row = picture.row(c, top + y, left);
        for (Index x = 0; x < spectrum_side; ++x)
          patch[y * spectrum_side + x] += static_cast<float>(weight * row[x * picture.stride[2]]);
      }
    }
    return patch;
  }

  void add_block(const View<const double>& picture, const View<const double>& other, Index top,
                 Index left) {
    // The first value that is not 0 sets a unit that keeps single-precision squares in range.
    if (blocks_[0].empty()) {
      double largest = 0;
      for (Index i = 0; i < spectrum_area * picture.box.shape[0]; ++i)
        largest = std::max(
            largest, std::abs(picture(i / spectrum_area, top + i / spectrum_side % spectrum_side,
                                      left + i % spectrum_side)));
      if (!std::isnormal(largest)) return;
      unit_ = std::ldexp(1.0, std::ilogb(largest));
    }
    double brightness = 0;
    for (size_t k = 0; k < blocks_.size(); ++k) {
      const Patch patch = patch_at(picture, k, top, left);
      if (k == 0) brightness = std::reduce(patch.begin(), patch.end()) / spectrum_area;
      const Patch next = other.data != nullptr ? patch_at(other, k, top, left) : Patch{};
      blocks_[k].emplace_back(patch, brightness, other.data != nullptr ? &next : nullptr);
    }
  }

  std::vector<double> mixes_;
  Estimator white_;
  std::vector<std::vector<SurveyBlock>> blocks_;  // for each component, in units of `unit_`
  double unit_ = 1;
  Index samples_ = 0;
};

}  // namespace

std::vector<Box> sample_regions(const Plan& plan, size_t port, Box box) {
  const std::string axes = inner_axes(box);
  if (box.shape[0] == open_length)
    box.shape[0] = plan.available(port, axes.size() > 2 ? 12 : 1 << 16);
  std::vector<Box> regions{box};
  if (axes.size() == 1) return spread(regions, axes[0], 16, 1 << 14);
  const Index area = box.size(axes[axes.size() - 2]) * box.size(axes.back());
  Index places = std::clamp<Index>((Index{1} << 16) / std::max<Index>(area, 1), 5, 32);
  for (size_t i = 0; i + 2 < axes.size(); ++i) {
    regions = spread(regions, axes[i], places, 1);
    if (box.size(axes[i]) > 1) places = 3;
  }
  const Index bands = std::max<Index>(4, 16 / std::ssize(regions));
  return spread(spread(regions, axes[axes.size() - 2], bands, 48), axes.back(), 4, 512);
}

std::vector<Measurement> measure(const Plan& plan, size_t plane, const Scope& scope) {
  const Plane& source = plan.input().planes[plane];
  Box box = source.box;
  for (const char axis : scope.part.names()) {
    const auto scale = std::lround(source.metadata.get(meta::subsampling(axis), 1));
    box.set(axis, scope.part.begin(axis) / scale,
            std::max<Index>(scope.part.size(axis) / scale, 1));
  }
  const Index channels = plan.input().color_channels(plane);
  const std::string axes = inner_axes(box, 2);
  if (axes.empty() || box.count() == 0) return std::vector<Measurement>(channels);
  const Index together = scope.decorrelated ? channels : 1;
  std::vector<ChannelGroup> groups(channels / together, ChannelGroup(together));
  const std::vector<Box> regions = sample_regions(plan, 0, box);
  const Index frames = inner_axes(box) == "tyx" && !scope.flat
                           ? plan.available(0, box.size('t') == open_length ? 13 : box.end('t'))
                           : 1;
  for (const Box& region : regions) {
    Box wide = region;
    if (frames > 1)
      wide.set('t', std::min(region.begin('t'), frames - 2),
               std::max<Index>(std::min(region.size('t') + 1, frames - region.begin('t')), 2));
    const Array<double> samples = plan.sample<double>(0, plane, wide);
    const Index pictures =
        std::ssize(regions) * Box(region).erase('c').erase(axes[0]).erase(axes.back()).count();
    const std::string order = (axes.size() == 1 ? "c_" : "c") + axes;
    const auto add = [&](const Box& at, const View<const double>& picture) {
      View<const double> other;
      if (frames > 1) {
        other = picture;
        other.data += (at.begin('t') + 1 < wide.end('t') ? 1 : -1) * samples.step('t');
      }
      for (Index k = 0; k < std::ssize(groups); ++k) {
        groups[k].add(picture.crop('c', k * together, together),
                      other.crop('c', k * together, together), divide_up(blocks_wanted, pictures));
      }
    };
    for_each_slice_at(order, add, View<const double>(samples.crop(region)));
  }
  Circumstances known{
      .step = is_integer(source.source_type) ? 1.0 : 0.0, .flat = scope.flat, .color = {}};
  if (is_chroma(source)) known.color = 1;
  std::vector<Measurement> measurements;
  for (const ChannelGroup& group : groups) group.conclude(known, measurements);
  // The levels of a colour difference go by the brightness, which is another plane.
  if (is_chroma(source)) measurements[0].model.profile.levels.clear();
  return measurements;
}

}  // namespace sigloom::noise
