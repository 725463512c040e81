#include "common/noise/sigma.hpp"

#include <algorithm>

#include "common/noise/estimate.hpp"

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
      parts.push_back(Box(region).set(axis, (whole - length) * (2 * i + 1) / (2 * count), length));
    }
  }
  return parts;
}

}  // namespace

std::vector<Box> sample_regions(const Plan& plan, size_t port, Box box) {
  const std::string axes = inner_axes(box);
  if (box.shape[0] == open_length)
    box.shape[0] = plan.available(port, axes.size() > 2 ? 12 : 1 << 16);
  std::vector<Box> regions{box};
  for (size_t i = 0; i + 2 < axes.size(); ++i)
    regions = spread(regions, axes[i], i == 0 ? 5 : 3, 1);
  if (axes.size() == 1) return spread(regions, axes[0], 16, 1 << 14);
  const Index bands = std::max<Index>(4, 16 / std::ssize(regions));
  return spread(spread(regions, axes[axes.size() - 2], bands, 48), axes.back(), 4, 512);
}

std::vector<Estimator> sampled_estimators(const Plan& plan, size_t port, size_t plane,
                                          bool decorrelated) {
  const Box& box = plan.input(port).planes[plane].box;
  const Index channels = plan.input(port).color_channels(plane);
  const std::string axes = inner_axes(box, 2);
  const Index together = decorrelated ? channels : 1;
  std::vector<Estimator> estimators(channels / together, Estimator(dct_matrix(together), together));
  if (axes.empty() || box.count() == 0) return estimators;
  const std::vector<Box> regions = sample_regions(plan, port, box);
  for (const Box& region : regions) {
    const Array<double> samples = plan.sample<double>(port, plane, region);
    const Index pictures =
        std::ssize(regions) * Box(region).erase('c').erase(axes[0]).erase(axes.back()).count();
    const auto add = [&](const View<const double>& picture) {
      for (Index k = 0; k < std::ssize(estimators); ++k) {
        estimators[k].add(picture.crop('c', k * together, together),
                          divide_up(blocks_wanted, pictures));
      }
    };
    for_each_slice((axes.size() == 1 ? "c_" : "c") + axes, add, View<const double>(samples));
  }
  return estimators;
}

std::vector<double> estimate_sigmas(const Plan& plan, size_t port, size_t plane,
                                    bool decorrelated) {
  std::vector<double> sigmas;
  for (const Estimator& estimator : sampled_estimators(plan, port, plane, decorrelated)) {
    for (const double sigma : estimator.sigmas()) sigmas.push_back(sigma);
  }
  return sigmas;
}

std::vector<std::vector<double>> resolve_sigmas(const Plan& plan, bool decorrelated) {
  const Dataset& input = plan.input();
  const bool automatic = !plan.has("sigma") || plan.is("sigma", "auto");
  const std::vector<double> given = automatic ? std::vector{1.0} : plan.numbers("sigma");
  std::vector<std::vector<double>> sigmas(input.planes.size());
  std::vector<double> all;
  for (size_t plane = 0; plane < sigmas.size(); ++plane) {
    const Index channels =
        input.planes[plane].type == Type::bytes ? 0 : input.color_channels(plane);
    for (Index c = 0; c < channels; ++c)
      sigmas[plane].push_back(given[(all.size() + c) % given.size()]);
    if (automatic && plan.running() && channels > 0)
      sigmas[plane] = estimate_sigmas(plan, 0, plane, decorrelated);
    all.insert(all.end(), sigmas[plane].begin(), sigmas[plane].end());
  }
  if (given.size() != 1 && given.size() != all.size()) {
    refuse("sigma", "'sigma' has ", given.size(), " values, but the data has ", all.size(),
           " planes or channels");
  }
  if (automatic && plan.running()) plan.host().report("sigma", all);
  return sigmas;
}

}  // namespace sigloom::noise
