// The header of MRC2014, to and from a dataset's description.
#pragma once

#include <sigloom/format.hpp>
#include <string>
#include <string_view>

#include "common/files/arrays.hpp"

namespace sigloom::mrc {

inline constexpr Index header_size = 1024;

struct Header {
  Box box;
  files::Encoding encoding;
  Index extension_size = 0;
  Values metadata;
};

/// Older files lack the mark "MAP ", and are known only by sensible numbers.
Sniff sniff_header(std::string_view bytes);
Header parse_header(std::string_view bytes);

/// The default says that they are unknown.
struct Statistics {
  double minimum = 0;
  double maximum = -1;
  double mean = -2;
  double deviation = -1;
};

/// The type in which MRC holds `type` without loss; refuses one that it lacks.
Type stored_type(Type type);
/// Refuses what MRC cannot hold.
std::string spell_header(const Dataset& dataset, const Statistics& statistics);
/// The metadata with the axes of the file's columns, rows and sections in the order of the world's.
Values along_world_axes(const Dataset& dataset);

}  // namespace sigloom::mrc
