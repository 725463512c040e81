// The EXIF orientation of a picture. Whoever includes this links libexif.
#pragma once

#include <libexif/exif-data.h>

#include <memory>
#include <sigloom/view.hpp>
#include <string_view>

namespace sigloom::files {

/// What an EXIF block starts with in a JPEG file.
constexpr std::string_view exif_mark{"Exif\0\0", 6};

/// 1 to 8, as EXIF numbers them; 1 is upright. The block starts with `exif_mark`.
inline int exif_orientation(std::string_view block) {
  const std::unique_ptr<ExifData, void (*)(ExifData*)> exif(
      exif_data_new_from_data(reinterpret_cast<const unsigned char*>(block.data()),
                              static_cast<unsigned>(block.size())),
      exif_data_unref);
  const ExifEntry* const entry =
      exif ? exif_content_get_entry(exif->ifd[EXIF_IFD_0], EXIF_TAG_ORIENTATION) : nullptr;
  if (entry == nullptr || entry->format != EXIF_FORMAT_SHORT || entry->size < 2) return 1;
  const int value = exif_get_short(entry->data, exif_data_get_byte_order(exif.get()));
  return value >= 1 && value <= 8 ? value : 1;
}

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
