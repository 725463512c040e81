// How pages form stacks, by the first page's description: ImageJ's, OME-XML or tifffile's shape.
#pragma once

#include <sigloom/dataset.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::tiff {

struct Stack {
  /// The axes that count the pages, such as zc; none for a single picture.
  Box box;
  /// The page at each position of `box`, in row-major order.
  std::vector<Index> pages;
  Values metadata;
};

/// Takes the pages in file order. `metadata` has `tiff.unit`, the unit of the resolution tags.
Stack parse_imagej(std::string_view description, Index most_pages);
/// A stack for each image that lies wholly within the file called `file_name`.
std::vector<Stack> parse_ome(std::string_view description, std::string_view file_name,
                             Index page_count);
/// The leading axes of tifffile's shape that count `page_count` pages; z if none do.
Box parse_shape(std::string_view description, Index page_count);

/// What a writer stores: the picture (yxc) on each page, and the axes that count the pages.
struct Arrangement {
  Box pages;
  Box picture;
  Type type = Type::none;
};

std::string spell_imagej(const Arrangement& arrangement, const Values& metadata);
/// Empty for a sample type that OME lacks.
std::string spell_ome(const Arrangement& arrangement, const Values& metadata);
std::string spell_shape(const Arrangement& arrangement);

/// The spacing along `axis` in `unit` where both units are known, else as it is; 0 without one.
double spacing_in(const Values& metadata, char axis, std::string_view unit);

}  // namespace sigloom::tiff
