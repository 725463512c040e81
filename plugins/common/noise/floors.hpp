// The spectrum of the flattest blocks at each brightness: the floor on which a picture stands.
#pragma once

#include "common/noise/survey.hpp"

namespace sigloom::noise {

using Bands = std::array<double, 4>;
using Shape = std::array<double, spectrum_area>;

struct Floor {
  double brightness = 0;
  double share = 0;  // of all blocks, at this brightness
  Bands bands{};
  Shape shape{};      // the spectrum, with a mean of 1 in the middle band
  double spread = 1;  // the power of the median block over that of the flattest
};

/// What is measured in the blocks.
enum class Witness { picture, change };

/// Leaves out overlays and bars, which hold no more than the rounding to `step`.
std::vector<const SurveyBlock*> usable_blocks(std::span<const SurveyBlock> blocks, double step);

/// Darkest first. With `flat`, all blocks make one floor.
std::vector<Floor> find_floors(std::vector<const SurveyBlock*> blocks, Witness witness, bool flat);

/// A spectrum's means at the radii 1, 2, 3.5, 5.5, 8, 11.5 and 16.
using Rings = std::array<double, 7>;
Rings rings_of(const Shape& shape);

/// A smooth spectrum that has the rings `wanted`, and leans towards an axis as `shape` does.
std::vector<double> smoothed_spectrum(const Shape& shape, const Rings& measured,
                                      const Rings& wanted);

}  // namespace sigloom::noise
