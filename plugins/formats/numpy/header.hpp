// The header of a .npy file: magic, version, length, and a Python dictionary.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/files/arrays.hpp"

namespace sigloom::numpy {

inline constexpr std::string_view magic = "\x93NUMPY";
/// So many bytes tell the length of the header.
inline constexpr Index preamble_size = 12;

struct Header {
  files::Encoding encoding;
  std::vector<Index> shape;
  bool fortran_order = false;
};

/// The offset of the samples.
Index header_size(std::string_view preamble);
Header parse_header(std::string_view bytes);
/// At least `size` bytes, and a multiple of 64.
std::string spell_header(const Header& header, Index size = 0);

}  // namespace sigloom::numpy
