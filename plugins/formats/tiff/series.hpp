// The stack of a TIFF file that is to be read, and what its samples mean.
#pragma once

#include <sigloom/format.hpp>
#include <vector>

#include "formats/tiff/pages.hpp"

namespace sigloom::tiff {

struct Series {
  /// The axes that count `pages`, in row-major order.
  Box box;
  std::vector<Page> pages;
  Layout layout;
  /// Whether every page is one uncompressed run.
  bool runs = false;
  bool swapped = false;
  /// What each stored value is displayed as: a gray level, or red, green and blue. Empty if
  /// samples are given as stored.
  std::vector<std::uint8_t> lookup;
  /// Whether 16-bit samples are to be inverted, so that 0 is black.
  bool invert = false;
  /// The channels that a page yields.
  Index channels = 1;
};

/// Adds the plane, in the order t z y x c, and the metadata.
Series choose_series(const File& file, Index file_size, Dataset& dataset);

}  // namespace sigloom::tiff
