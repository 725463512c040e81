// A photograph's EXIF and XMP, and its orientation.
#pragma once

#include <sigloom/values.hpp>
#include <sigloom/view.hpp>
#include <string_view>

#include "common/files/tags.hpp"

namespace sigloom::files {

/// What an EXIF block starts with in a JPEG file.
constexpr std::string_view exif_mark{"Exif\0\0", 6};

/// The tags that stay true when the pixels change. A thumbnail would show what was cropped away.
struct Exif {
  std::vector<Tag> main;
  std::vector<Tag> exposure;
  std::vector<Tag> place;
  /// 1 to 8, as EXIF numbers them; 1 is upright.
  int orientation = 1;
  /// Along the stored y and x; 0 if unknown.
  std::array<double, 2> dpi{};
};

Exif read_exif(const TagReader& reader);
/// With or without `exif_mark`. What is damaged is left out, as the picture does not need it.
Exif parse_exif(std::string_view block);
/// The directories of the exposure and the place, to be stored at `offset`. Points `exif.main` at
/// them.
std::string spell_subdirectories(Exif& exif, Index offset, bool big = false);
/// Sets `photo.exif` and `photo.xmp`, for a picture that has been turned upright.
void describe_photo(Values& metadata, Exif exif, std::string xmp);

/// Whether rows and columns change places.
constexpr bool is_turned(int orientation) { return orientation >= 5; }

/// The stored picture, yxc, as it is meant to be seen.
template <class Sample>
View<Sample> upright(View<Sample> view, int orientation) {
  if (is_turned(orientation)) {
    std::swap(view.box.shape[0], view.box.shape[1]);
    std::swap(view.stride[0], view.stride[1]);
  }
  const auto flip = [&view](int axis) {
    view.data += (view.box.shape[axis] - 1) * view.stride[axis];
    view.stride[axis] = -view.stride[axis];
  };
  const int turn = (orientation - 1) % 4;
  if (turn >= 2) flip(0);
  if (turn == 1 || turn == 2) flip(1);
  return view;
}

}  // namespace sigloom::files
