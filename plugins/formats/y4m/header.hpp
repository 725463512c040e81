// The first line of a YUV4MPEG2 stream.
#pragma once

#include <string>
#include <string_view>

#include "common/files/clip.hpp"

namespace sigloom::y4m {

inline constexpr std::string_view magic = "YUV4MPEG2 ";

struct Header {
  files::Clip clip;
  Values metadata;
};

/// `line` lacks its line feed. The number of frames is left at 0.
Header parse_header(std::string_view line);
/// With the line feed. Refuses a clip that the format has no tag for.
std::string spell_header(const files::Clip& clip, const Values& metadata, files::Ratio rate);

}  // namespace sigloom::y4m
