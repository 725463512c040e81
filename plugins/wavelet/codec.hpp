// Codes one frame: all planes and channels of a picture, a volume, or one time of a clip.
#pragma once

#include <sigloom/dataset.hpp>

#include "wavelet/transform.hpp"

namespace sigloom::wavelet {

/// Each plane as czyx, with x contiguous.
using Frame = std::vector<View<float>>;
using SourceFrame = std::vector<View<const float>>;

struct Coding {
  std::vector<Design> designs;  // the best is chosen
  int levels = 0;               // 0 to choose by size
  Index limit = 0;              // of the payload, in bytes
  int stripes = 0;              // a power of two up to 128, or 0 to choose by size
  double error = 0;             // if positive, the mean squared error to reach with fewest bytes
};

struct CodedFrame {
  std::string payload;
  size_t design = 0;
};

/// The bytes of a payload before its embedded stream.
Index preamble_length(const Dataset& picture);
/// The most levels at which some axis of the picture is still split.
int most_levels(const Dataset& picture, int factor);

CodedFrame encode_frame(const Dataset& picture, const SourceFrame& frame, const Coding& coding,
                        const Loop& loop);

/// Decodes any prefix of a payload; fails on a preamble that no encoder writes. Values of an
/// integer type come out rounded and within its range.
void decode_frame(const Dataset& picture, std::string_view payload, const Frame& frame,
                  const Loop& loop);

}  // namespace sigloom::wavelet
