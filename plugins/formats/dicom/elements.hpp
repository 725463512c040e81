// The elements of a DICOM file that say what its pixels are, and where they lie.
//
// GDCM decodes compressed frames, but does not parse the file: it allocates whatever a length
// promises, and its assertions end the process on a damaged one.
#pragma once

#include <sigloom/files.hpp>
#include <sigloom/values.hpp>
#include <string>
#include <vector>

namespace sigloom::dicom {

struct Extent {
  Index offset = 0;
  Index size = 0;
};

struct Instance {
  /// Under the names that elements.cpp lists, with those that the frames share.
  Values fields;
  /// What an enhanced file says of each frame.
  std::vector<Values> frames;
  bool big_endian = false;
  /// For a deflated file, the content in which the extents lie; else empty.
  std::string inflated;
  /// Empty without pixels. Uncompressed ones are one extent; compressed ones are the table of
  /// offsets and then the fragments.
  std::vector<Extent> pixels;
  bool compressed = false;
  bool floating = false;
  /// Whether 8-bit samples are packed in big-endian words.
  bool swapped_pairs = false;
};

bool has_preamble(std::string_view head);
/// Whether a file without the preamble starts with an element of the first groups.
bool starts_with_element(std::string_view head);

/// Stops at the pixels. A deflated file may grow to `most_bytes`.
Instance parse_instance(files::Source& source, Index size, Index most_bytes);

}  // namespace sigloom::dicom
