// From the flattest blocks of a picture to the profile of its noise.
#pragma once

#include <optional>

#include "common/noise/block_power.hpp"
#include "common/noise/model.hpp"

namespace sigloom::noise {

/// The power spectrum of a block.
struct BlockPower {
  /// Frequencies by their radius: 1.5 to 4.5, to 9.5, to 13.5, and beyond.
  enum Band { low, middle, high, top };

  BlockPower() = default;
  explicit BlockPower(const Patch& samples);

  Patch power{};
  /// The mean of each band, over the coefficients (u, v) with an even and with an odd u + v. For
  /// noise the two halves are independent, so blocks are chosen by one and measured by the other.
  std::array<std::array<float, 4>, 2> bands{};
};

struct SurveyBlock {
  SurveyBlock() = default;
  /// `other` is the same part of the scene in a neighbouring frame.
  SurveyBlock(const Patch& samples, double level, const Patch* other = nullptr);

  bool usable = false;  // it is finite, and no quarter of it is masked, clipped or blank
  double brightness = 0;
  BlockPower picture;
  std::optional<BlockPower> change;  // of the difference from the other frame, over √2

  /// Whether it differs from the other frame by more than a trace of its own detail.
  bool changes() const;
};

/// What is known of a component beside its blocks.
struct Circumstances {
  /// By `Estimator`, which is the steadier measure where the noise is white; 0 if there is none.
  double white_sigma = 0;
  double step = 0;    // between the values that the source can hold; 0 for floating point
  bool flat = false;  // the user vouches that the blocks hold nothing but noise
  /// For a colour difference, whose noise is coarse by nature: the `belief` of the brightness.
  std::optional<double> color;
};

struct Finding {
  Model model;
  double belief = 1;  // the share of the flat blocks' power that is taken for noise
};

/// Blocks are sorted by brightness, and the flattest at each level are measured. Texture is told
/// from noise by its spectrum, which goes on rising towards low frequencies where that of noise
/// levels off; or, in a clip, by its staying the same from frame to frame.
/// There is no finding from fewer than a few dozen usable blocks.
std::optional<Finding> survey(std::span<const SurveyBlock> blocks, const Circumstances& known);

}  // namespace sigloom::noise
