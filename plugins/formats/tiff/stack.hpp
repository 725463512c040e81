// The descriptions that say which page is which: ImageJ's, OME's, tifffile's and two vendors'.
#pragma once

#include <functional>
#include <sigloom/dataset.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "common/files/tags.hpp"

namespace sigloom::tiff {

struct PageNumber {
  Index page = -1;
  /// The name of another file in the same folder; empty for the one being read.
  std::string file{};
};

struct Stack {
  /// The axes that count the pages, such as zc; none for a single picture.
  Box box;
  /// The page at each position of `box`, in row-major order.
  std::vector<PageNumber> pages{};
  /// What a page's rows, columns and samples are called.
  std::string picture_axes = "yxc";
  /// Whether a page's samples are said to be something other than colors.
  bool separate = false;
  Values metadata{};
  Values plane_metadata{};
  /// A value is slope * stored + intercept.
  double slope = 1;
  double intercept = 0;

  /// Takes the pages in the order of the file, of which there are at most `most_pages`.
  void number_pages(Index most_pages);
};

/// What a description needs to know of the first page.
struct FirstPage {
  /// y, x, and c if there are several samples, in the order in which they are stored.
  Box box;
  /// Pixels per unit along y and x; 0 if unknown.
  std::array<double, 2> resolution{};
  /// How many pages the file has, or has room for if it has only one directory.
  Index most_pages = 1;
};

Stack parse_imagej(std::string_view description, const FirstPage& first);
/// Adds the look-up tables, display ranges, slice labels and notes of ImageJ's own two tags, and
/// the palette.
void read_imagej_tags(const files::TagReader& reader, const files::Directory& directory,
                      Stack& stack);

struct OmeDescription {
  /// A stack for each image that has all its planes.
  std::vector<Stack> stacks;
  /// The file that holds the description, if this one only points at it.
  std::string elsewhere;
};
OmeDescription parse_ome(std::string_view description, std::string_view file_name,
                         Index page_count);

/// Without pages if the description is none of tifffile's, or does not fit the first page.
Stack parse_shape(std::string_view description, const FirstPage& first);

/// MetaMorph's STK and Zeiss's LSM; without pages for any other file.
Stack read_vendor_stack(const files::TagReader& reader, const files::Directory& directory,
                        const FirstPage& first);

/// What a writer stores: the picture (yxc) on each page, and the axes that count the pages.
struct Arrangement {
  Box pages;
  Box picture;
  Type type = Type::none;
};

/// In these, `dataset` has its metadata under the names of `arrangement`.
std::string spell_imagej(const Arrangement& arrangement, const Dataset& dataset);
/// With `names_as_labels`, channel names stand in for slice labels, as ImageJ has no other place.
std::vector<files::Tag> spell_imagej_tags(const Arrangement& arrangement, const Dataset& dataset,
                                          bool names_as_labels);
/// Empty for a sample type that OME lacks.
std::string spell_ome(const Arrangement& arrangement, const Values& metadata);
std::string spell_shape(const Arrangement& arrangement);

}  // namespace sigloom::tiff
