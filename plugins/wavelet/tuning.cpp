#include "wavelet/tuning.hpp"

#include <cmath>

namespace sigloom::wavelet {
namespace {

/// About the magnitude, in steps, that `count` samples exceed; 0 if that is below one step.
float exceeded_by(const std::vector<Histogram>& histograms, double count) {
  for (int rank = 255; rank >= 8; --rank) {
    double here = 0;
    for (const Histogram& histogram : histograms) here += static_cast<double>(histogram[rank]);
    if (here > count) {
      return std::ldexp(static_cast<float>(9 + rank % 8 - count / here), rank / 8 - 4);
    }
    count -= here;
  }
  return 0;
}

}  // namespace

int choose_stripes(const Coefficients& coefficients, Index limit) {
  constexpr Index least_bytes = 48 << 10;
  constexpr Index least_samples = 1 << 18;
  constexpr Index least_width = 64;
  Index samples = 0;
  for (const View<float>& component : coefficients.components) samples += component.box.count();
  const Index width = coefficients.components[0].size(coefficients.cut_axis());
  const Index most = std::min({limit / least_bytes, samples / least_samples, width / least_width});
  return static_cast<int>(std::bit_floor(static_cast<size_t>(std::clamp<Index>(most, 1, 128))));
}

Scale choose_scale(const std::vector<Forest>& stripes, float finest_step, Index limit,
                   const Loop& loop) {
  // What a significant coefficient of a photograph costs, with its share of all other decisions.
  constexpr double bits_per_coefficient = 5.7;
  std::vector<float> tops(stripes.size());
  loop(std::ssize(stripes), [&](Index i) { tops[i] = stripes[i].largest(); });
  const float largest = std::ranges::max(tops);
  Scale scale{.step = std::max(largest / (0x1p23F - 8), finest_step)};
  std::vector<Histogram> histograms(stripes.size());
  loop(std::ssize(stripes), [&](Index i) { histograms[i] = stripes[i].histogram(scale.step); });
  const float steps =
      exceeded_by(histograms, 8 * static_cast<double>(limit) / bits_per_coefficient);
  if (steps >= 8) scale.step = std::ldexp(scale.step * steps, -std::ilogb(steps));
  scale.bit_planes = std::bit_width(static_cast<std::uint32_t>(largest / scale.step + 4));
  return scale;
}

}  // namespace sigloom::wavelet
