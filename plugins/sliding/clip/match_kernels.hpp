// The vector code of motion estimation.
#pragma once

#include <cstdint>

#include "sliding/clip/picture.hpp"

namespace sigloom::sliding {

/// Square windows of this side are compared, in samples within ±`match_limit`.
inline constexpr Index match_side = 16;
inline constexpr float match_limit = 1023;

using MatchPicture = Picture<std::int16_t>;

/// A sample becomes (sample - mean) * gain.
struct Contrast {
  float mean = 0;
  float gain = 1;
};

struct MatchKernels {
  /// The sum of squared differences between two windows, each less its mean.
  float (*distance)(const std::int16_t* first, const std::int16_t* second, Index pitch);
  /// The same for `second` moved by -1, 0 and 1 down and across, row by row.
  void (*distances_around)(const std::int16_t* first, const std::int16_t* second, Index pitch,
                           float* nine);
  /// Smooths by [1 2 1] to the same size, or by [1 4 6 4 1] to half the size of `from`.
  void (*smooth_words)(const MatchPicture& from, Contrast contrast, const MatchPicture& to);
  void (*smooth_floats)(const Picture<float>& from, Contrast contrast, const MatchPicture& to);
  void (*smooth_doubles)(const Picture<double>& from, Contrast contrast, const MatchPicture& to);
};

/// For the best instruction set that the machine has.
const MatchKernels& match_kernels();

}  // namespace sigloom::sliding
