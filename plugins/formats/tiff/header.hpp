// What a TIFF file that is written says of its data.
#pragma once

#include <sigloom/format.hpp>

#include "formats/tiff/library.hpp"
#include "formats/tiff/stack.hpp"

namespace sigloom::tiff {

/// 0 for strips.
Index tile_side(const File& file, const Box& picture);

class Header {
 public:
  /// Refuses what TIFF cannot hold.
  Header(const File& file, const Dataset& dataset);

  const Arrangement& arrangement() const { return arrangement_; }
  /// Whether the pages are to be stored as one tall picture, which `finish` then divides. ImageJ
  /// shows slice labels only if no directories lie between the pages.
  bool joins_pages() const { return joined_; }
  /// About how many bytes the description and the first page's tags take.
  Index byte_count() const;
  /// Sets the colors and resolution of the current page, and the first one's description.
  void describe_page(Handle& tiff, bool first) const;
  /// Adds the tags that libtiff has no field for to its finished file, in a new first directory.
  void finish(const std::string& path) const;

 private:
  std::string divide_pages(files::Directory& first, Index offset, bool big) const;
  void set_colors(Handle& tiff, bool first) const;
  void set_resolution(Handle& tiff) const;

  Arrangement arrangement_;
  /// With the metadata under the names that the axes have in the file.
  Dataset dataset_;
  std::string description_;
  std::vector<files::Tag> tags_;
  bool joined_ = false;
};

}  // namespace sigloom::tiff
