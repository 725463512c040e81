// NIfTI-1 and NIfTI-2 headers, to and from a dataset's description.
#pragma once

#include <sigloom/dataset.hpp>
#include <string>
#include <string_view>

namespace sigloom::nifti {

inline constexpr Index longest_header = 540;

struct Header {
  Plane plane;  // as stored, before scaling
  Values metadata;
  Index size = 0;
  Index data_offset = 0;
  bool swapped = false;
  bool paired = false;  // the samples are in an .img file
  double slope = 1;
  double intercept = 0;
};

/// 1 or 2 by the magic; 0 for Analyze 7.5, which has none; -1 for anything else.
int version_of(std::string_view bytes);
Header parse_header(std::string_view bytes);
/// All that precedes the samples, extensions included. Refuses what NIfTI cannot hold.
std::string spell_header(const Dataset& dataset, int version, bool paired);

/// The valid extensions at the start of `bytes`, which follow the header, in little-endian order.
std::string parse_extensions(std::string_view bytes, bool swapped);

/// The two files of a pair, given either: "a.IMG.gz" has the header "a.HDR.gz".
struct Pair {
  std::string header;
  std::string samples;
};
/// Both are `path` if it has neither extension.
Pair pair_names(const std::string& path);

}  // namespace sigloom::nifti
