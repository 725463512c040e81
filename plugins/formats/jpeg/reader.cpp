#include <sigloom/array.hpp>

#include "common/files/arrays.hpp"
#include "common/files/exif.hpp"
#include "common/files/picture.hpp"
#include "formats/jpeg/format.hpp"
#include "formats/jpeg/library.hpp"

namespace sigloom::jpeg {
namespace {

/// What follows `mark` in the first marker that starts with it.
std::string_view marker_after(const jpeg_decompress_struct& codec, std::string_view mark) {
  for (jpeg_saved_marker_ptr marker = codec.marker_list; marker != nullptr; marker = marker->next) {
    const std::string_view block(reinterpret_cast<const char*>(marker->data), marker->data_length);
    if (block.starts_with(mark)) return block.substr(mark.size());
  }
  return {};
}

/// JFIF's resolution if it has a unit, and else EXIF's.
void describe_density(const jpeg_decompress_struct& codec, const files::Exif& exif,
                      Values& metadata) {
  const bool turned = files::is_turned(exif.orientation);
  std::array<double, 2> density{1.0 * codec.X_density, 1.0 * codec.Y_density};
  std::string_view unit = codec.density_unit == 1 ? "in" : (codec.density_unit == 2 ? "cm" : "");
  if (unit.empty() && density[0] == density[1] && exif.dpi[0] > 0) {
    density = {exif.dpi[1], exif.dpi[0]};
    unit = "in";
  }
  files::describe_resolution(metadata, density[turned], density[!turned], unit);
}

class JpegReader final : public Reader {
 public:
  JpegReader(const File& file, Dataset& dataset) : path_(file.path()) {
    jpeg_decompress_struct& codec = restart();
    const files::Exif exif = files::parse_exif(marker_after(codec, files::exif_mark));
    orientation_ = exif.orientation;
    stored_ = Box("yxc", {codec.image_height, codec.image_width, codec.num_components});
    const bool turned = files::is_turned(orientation_);
    const Index channels = codec.num_components;
    if (channels != 1 && channels != 3 && channels != 4) {
      fail("a JPEG of ", channels, " components is not supported");
    }
    files::describe_picture(dataset, {stored_.shape[turned], stored_.shape[!turned], channels},
                            channels == 1
                                ? meta::ColorModel::gray
                                : (channels == 3 ? meta::ColorModel::rgb : meta::ColorModel::cmyk),
                            false);
    JOCTET* profile = nullptr;
    if (unsigned size = 0; jpeg_read_icc_profile(&codec, &profile, &size) != 0) {
      dataset.metadata.set(meta::color_icc, std::string(profile, profile + size));
      std::free(profile);
    }
    describe_density(codec, exif, dataset.metadata);
    files::describe_photo(dataset.metadata, exif, std::string(marker_after(codec, xmp_mark)));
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
    files::copy_samples(files::upright<JSAMPLE>(whole_, orientation_), target);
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
