// What libavcodec does not tell, or does not check, in the files around its pictures.
#pragma once

#include <sigloom/dataset.hpp>
#include <string>
#include <string_view>

namespace sigloom::pictures {

enum class Kind { bmp, pnm, webp, jpeg2000, exr, dpx };

bool starts_like(Kind kind, std::string_view head);

struct Facts {
  /// The significant bits, if the header states them apart from the pixel format.
  int bits = 0;
  /// Whether the decoder moves those bits to the top of the sample.
  bool shifted = false;
  /// Whether it adds half the range to make the samples positive.
  bool is_signed = false;
  /// Whether the decoder's alpha means nothing.
  bool opaque = false;
  /// The most pixels that the file can hold.
  Index most_pixels = INT32_MAX;
  int orientation = 1;
  Values metadata;
};

/// Refuses a file that ends early. Changes `bytes` so that the decoder does not rescale them.
Facts inspect(Kind kind, std::string& bytes);

/// Adds to the encoder's `bytes` what it leaves out of the description of `dataset`.
void complete(Kind kind, std::string& bytes, const Dataset& dataset);

}  // namespace sigloom::pictures
