#include <cmath>
#include <utility>

#include "common/files/arrays.hpp"
#include "common/files/blocks.hpp"
#include "common/files/clip.hpp"
#include "common/files/exif.hpp"
#include "common/files/picture.hpp"
#include "formats/jpeg/format.hpp"
#include "formats/jpeg/library.hpp"

namespace sigloom::jpeg {
namespace {

J_COLOR_SPACE color_space(const Dataset& dataset, Index channels) {
  const std::string model = dataset.metadata.text(meta::color_model, "rgb");
  if (channels == 1) return JCS_GRAYSCALE;
  if (channels == 3) return model == "ycbcr" ? JCS_YCbCr : JCS_RGB;
  if (channels == 4 && model == "cmyk") return JCS_CMYK;
  fail("JPEG holds gray, RGB or CMYK without alpha, but the data has ", channels,
       " channels; write .png or .tif, or `select` some of them");
}

/// JFIF holds whole numbers: pixels an inch, or else only the shape of a pixel.
void set_density(jpeg_compress_struct& codec, const Values& metadata) {
  const double across = files::resolution(metadata, 'x', "in");
  const double down = files::resolution(metadata, 'y', "in");
  const double least = metadata.has(meta::spacing('x')) ? 1202 : 2;
  if (std::min(across, down) >= least && std::max(across, down) <= UINT16_MAX) {
    codec.density_unit = 1;
    codec.X_density = std::lround(across);
    codec.Y_density = std::lround(down);
    return;
  }
  const auto [wide, tall] = files::as_ratio(metadata.get(meta::pixel_aspect, 1), UINT16_MAX);
  codec.X_density = tall;
  codec.Y_density = std::max(wide, 1);
}

class JpegWriter final : public Writer {
 public:
  JpegWriter(const File& file, const Dataset& dataset)
      : picture_(files::picture_of(dataset, "JPEG")),
        session_(file.stage(), "wbe"),
        rows_(picture_.row_bytes(), 1, [this](std::string_view row) { write_row(row); }) {
    jpeg_compress_struct& codec = session_.codec;
    jpeg_create_compress(&codec);
    jpeg_stdio_dest(&codec, session_.file);
    codec.image_width = picture_.width;
    codec.image_height = picture_.height;
    codec.input_components = picture_.channels;
    codec.in_color_space = color_space(dataset, picture_.channels);
    jpeg_set_defaults(&codec);
    const Index quality = file.integer("quality");
    jpeg_set_quality(&codec, quality, TRUE);
    if (quality >= 90) codec.comp_info[0].h_samp_factor = codec.comp_info[0].v_samp_factor = 1;
    set_density(codec, dataset.metadata);
    jpeg_start_compress(&codec, TRUE);
    write_marker(file, files::exif_mark, dataset.metadata.get(meta::photo_exif, ""));
    write_marker(file, xmp_mark, dataset.metadata.get(meta::photo_xmp, ""));
    const std::string icc = files::profile_for(
        dataset, picture_.channels == 1 ? "gray" : (picture_.channels == 3 ? "rgb" : "cmyk"));
    if (icc.empty()) return;
    jpeg_write_icc_profile(&codec, reinterpret_cast<const JOCTET*>(icc.data()), icc.size());
  }

  void write(const Slab& slab) override { rows_.push(files::bytes_of(slab.plane())); }

  void close() override {
    jpeg_finish_compress(&session_.codec);
    if (std::fclose(std::exchange(session_.file, nullptr)) != 0) files::fail_system("write");
  }

 private:
  void write_marker(const File& file, std::string_view mark, const std::string& content) {
    const std::string block = concat(mark, content);
    if (block.size() > UINT16_MAX - 2) {
      file.host().warn("EXIF or XMP of more than 64 KiB is left out; .tif and .png hold it");
    } else if (!content.empty()) {
      jpeg_write_marker(&session_.codec, JPEG_APP0 + 1,
                        reinterpret_cast<const JOCTET*>(block.data()), block.size());
    }
  }

  void write_row(std::string_view bytes) {
    row_.assign(bytes.begin(), bytes.end());
    JSAMPROW row = row_.data();
    if (session_.codec.in_color_space == JCS_CMYK) invert(row, std::ssize(row_));
    jpeg_write_scanlines(&session_.codec, &row, 1);
  }

  files::Picture picture_;
  Session<jpeg_compress_struct> session_;
  files::BlockStream rows_;
  std::vector<JSAMPLE> row_;
};

}  // namespace

void prepare(const File& file, Dataset& dataset) {
  const Type type = files::single_array(dataset, "JPEG").type;
  const files::Picture picture = files::picture_of(dataset, "JPEG");
  if (type != Type::uint8) files::fail_type(type, "JPEG", "uint8");
  color_space(dataset, picture.channels);
  files::warn_of_false_colors(file, dataset);
  if (std::max(picture.width, picture.height) > JPEG_MAX_DIMENSION) {
    fail("JPEG holds at most ", JPEG_MAX_DIMENSION, " pixels a side; write .tif or .png");
  }
}

std::unique_ptr<Writer> create(const File& file, const Dataset& dataset) {
  return std::make_unique<JpegWriter>(file, dataset);
}

}  // namespace sigloom::jpeg
