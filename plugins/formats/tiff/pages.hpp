// The pages of a TIFF file, and how each stores its samples.
#pragma once

#include <vector>

#include "formats/tiff/library.hpp"

namespace sigloom::tiff {

/// A chunk is a strip or a tile.
struct Layout {
  Index height = 0;
  Index width = 0;
  Index samples = 1;
  int bits = 8;
  int sample_format = SAMPLEFORMAT_UINT;
  int photometric = PHOTOMETRIC_MINISBLACK;
  bool planar = false;
  Index chunk_height = 0;
  Index chunk_width = 0;

  Index planes() const { return planar ? samples : 1; }
  Index chunk_samples() const { return planar ? 1 : samples; }
  /// The stored size of a row of `pixels`.
  Index row_bytes(Index pixels) const { return (pixels * chunk_samples() * bits + 7) / 8; }
  Index byte_count() const { return planes() * height * row_bytes(width); }
  /// The narrowest type that holds the samples; refuses those that have none.
  Type type() const;
  bool operator==(const Layout&) const = default;
};

struct Page {
  Layout layout;
  toff_t directory = 0;
  /// Where the samples start if they are one uncompressed run, and else 0.
  Index run = 0;
  bool thumbnail = false;
  /// Whether strips or tiles are left out, as those of a sparse file are.
  bool sparse = false;
  /// Which of its series's files holds it.
  size_t file = 0;
};

/// Visits every directory, and refuses those whose samples lie beyond the file's end.
std::vector<Page> list_pages(Handle& tiff, Index file_size);

}  // namespace sigloom::tiff
