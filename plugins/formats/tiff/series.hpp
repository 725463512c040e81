// The stack of a TIFF file that is to be read, and what its samples mean.
#pragma once

#include <sigloom/format.hpp>
#include <vector>

#include "formats/tiff/pages.hpp"
#include "formats/tiff/stack.hpp"

namespace sigloom::tiff {

/// The private tag in which Sigloom keeps the geometry that no description has a place for.
inline constexpr int notes_id = 65432;
inline constexpr int xmp_id = 700;

/// How stored samples become values.
struct Display {
  /// What each stored value is displayed as: a gray level, or red, green and blue. Empty if
  /// samples are given as stored.
  std::vector<std::uint8_t> lookup;
  /// Whether 16-bit samples are to be inverted, so that 0 is black.
  bool invert = false;
  /// Whether libtiff turns the page into RGB, as it does subsampled YCbCr and CIELAB.
  bool rendered = false;
  double slope = 1;
  double intercept = 0;
  /// The stored value of a strip or tile that is left out.
  double no_data = 0;
  /// The channels that a page yields.
  Index channels = 1;

  bool scales() const { return slope != 1 || intercept != 0; }
};

/// With `as_stored`, only what cannot be given as it is stored is converted.
Display display_of(const Handle& tiff, const Layout& layout, bool as_stored);
void describe_colors(const Handle& tiff, const Layout& layout, const Display& display,
                     Values& metadata);

struct Series {
  /// The axes that count `pages`, in row-major order. Within a page they are y, x and c.
  Box box;
  std::vector<Page> pages;
  std::vector<std::string> paths;
  Layout layout;
  Display display;
  /// Whether every page is one uncompressed run.
  bool runs = false;
  bool swapped = false;
  /// For each axis of the plane, the stored one that it is.
  std::string stored_axes;
  /// The stored axes that run backwards.
  std::string reversed;
};

/// The stack to read, with its pages in the order of `Stack::pages`.
struct Choice {
  Stack stack;
  std::vector<Page> pages{};
  std::vector<std::string> paths{};
  /// In microscopy a palette only tints the display, and the samples are the measurement.
  bool measured = false;
};
Choice choose_stack(const File& file, Handle& tiff, const files::TagReader& tags, Index file_size);

/// Adds the plane, in the order t z y x c, and the metadata.
Series open_series(const File& file, Dataset& dataset);

}  // namespace sigloom::tiff
