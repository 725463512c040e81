#include <libexif/exif-data.h>

#include <sigloom/array.hpp>

#include "common/files/arrays.hpp"
#include "common/files/picture.hpp"
#include "formats/jpeg/format.hpp"
#include "formats/jpeg/library.hpp"

namespace sigloom::jpeg {
namespace {

/// 1 to 8, as EXIF numbers them; 1 is upright.
int orientation_of(const jpeg_decompress_struct& codec) {
  for (jpeg_saved_marker_ptr marker = codec.marker_list; marker != nullptr; marker = marker->next) {
    if (marker->data_length < 6 || std::memcmp(marker->data, "Exif", 4) != 0) continue;
    const std::unique_ptr<ExifData, void (*)(ExifData*)> exif(
        exif_data_new_from_data(marker->data, marker->data_length), exif_data_unref);
    const ExifEntry* const entry =
        exif ? exif_content_get_entry(exif->ifd[EXIF_IFD_0], EXIF_TAG_ORIENTATION) : nullptr;
    if (entry == nullptr || entry->format != EXIF_FORMAT_SHORT || entry->size < 2) continue;
    const int value = exif_get_short(entry->data, exif_data_get_byte_order(exif.get()));
    if (value >= 1 && value <= 8) return value;
  }
  return 1;
}

/// The stored picture, yxc, as it is meant to be seen.
View<JSAMPLE> upright(View<JSAMPLE> view, int orientation) {
  if (orientation >= 5) {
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

class JpegReader final : public Reader {
 public:
  JpegReader(const File& file, Dataset& dataset) : path_(file.path()) {
    jpeg_decompress_struct& codec = restart();
    orientation_ = orientation_of(codec);
    stored_ = Box("yxc", {codec.image_height, codec.image_width, codec.num_components});
    const bool turned = orientation_ >= 5;
    const Index channels = codec.num_components;
    if (channels != 1 && channels != 3 && channels != 4) {
      fail("a JPEG of ", channels, " components is not supported");
    }
    files::describe_picture(dataset, {stored_.shape[turned], stored_.shape[!turned], channels},
                            channels == 1 ? "gray" : (channels == 3 ? "rgb" : "cmyk"), false);
    JOCTET* profile = nullptr;
    if (unsigned size = 0; jpeg_read_icc_profile(&codec, &profile, &size) != 0) {
      dataset.metadata.set("color.icc", std::string(profile, profile + size));
      std::free(profile);
    }
    const std::array<double, 2> density{1.0 * codec.X_density, 1.0 * codec.Y_density};
    files::describe_resolution(dataset.metadata, density[turned], density[!turned], "");
    // Huffman coding takes at least a bit for each block of 8x8 luma samples.
    if (!codec.arith_code) {
      files::require_bytes(stored_.shape[0] * stored_.shape[1] / 512,
                           files::InputFile(path_).size());
    }
    hold_ = orientation_ != 1 || files::worth_holding(file, stored_.count());
    const Index coefficient_bytes = jpeg_has_multiple_scans(&codec) ? sizeof(JCOEF) : 0;
    file.host().reserve(stored_.count() * (coefficient_bytes + hold_));
  }

  Index read(const Slab& slab) override {
    const View<JSAMPLE> target = slab.plane().as<JSAMPLE>();
    if (!hold_) {
      decode(slab.first(), slab.count(), target.data);
      return slab.count();
    }
    if (whole_.data == nullptr) {
      whole_ = Array<JSAMPLE>(stored_);
      decode(0, stored_.shape[0], whole_.data);
    }
    files::copy_samples(upright(whole_, orientation_), target);
    return slab.count();
  }

 private:
  jpeg_decompress_struct& restart() {
    session_ = std::make_unique<Session<jpeg_decompress_struct>>(path_, "rbe");
    jpeg_decompress_struct& codec = session_->codec;
    jpeg_create_decompress(&codec);
    jpeg_stdio_src(&codec, session_->file);
    jpeg_save_markers(&codec, JPEG_APP0 + 1, 0xFFFF);
    jpeg_save_markers(&codec, JPEG_APP0 + 2, 0xFFFF);
    jpeg_read_header(&codec, TRUE);
    return codec;
  }

  void decode(Index first, Index count, JSAMPLE* into) {
    if (first < session_->codec.output_scanline) restart();
    jpeg_decompress_struct& codec = session_->codec;
    if (codec.output_scanline == 0) jpeg_start_decompress(&codec);
    const Index row_size = stored_.shape[1] * stored_.shape[2];
    while (codec.output_scanline < first + count) {
      JSAMPROW row = into + std::max<Index>(codec.output_scanline - first, 0) * row_size;
      jpeg_read_scanlines(&codec, &row, 1);
    }
    if (codec.out_color_space == JCS_CMYK && codec.saw_Adobe_marker) invert(into, count * row_size);
  }

  std::string path_;
  std::unique_ptr<Session<jpeg_decompress_struct>> session_;
  Box stored_;
  int orientation_ = 1;
  bool hold_ = false;
  Array<JSAMPLE> whole_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  return std::make_unique<JpegReader>(file, dataset);
}

}  // namespace sigloom::jpeg
