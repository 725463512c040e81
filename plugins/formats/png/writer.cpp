// libpng writes the chunks. The pixels are deflated here, in bands that run in parallel and end on
// a byte boundary, so that they join into one zlib stream.
#define ZLIB_CONST
#include <png.h>
#include <zlib.h>

#include <cmath>
#include <sigloom/files.hpp>

#include "common/files/arrays.hpp"
#include "common/files/blocks.hpp"
#include "common/files/picture.hpp"
#include "formats/png/format.hpp"

namespace sigloom::png {
namespace {

using Byte = std::uint8_t;

constexpr Index band_size = 1 << 17;

/// The Paeth filter: each byte less the neighbor (left, above, corner) that is nearest to
/// left + above - corner. With zeros above, it is the Sub filter.
void filter_row(const Byte* __restrict row, const Byte* __restrict above, Byte* __restrict filtered,
                Index size, Index pixel) {
  const auto distance = [](int value) {
    return std::max(static_cast<std::int16_t>(value), static_cast<std::int16_t>(-value));
  };
  for (Index i = 0; i < pixel; ++i) filtered[i] = row[i] - above[i];
  for (Index i = pixel; i < size; ++i) {
    const Byte left = row[i - pixel];
    const Byte up = above[i];
    const Byte corner = above[i - pixel];
    const std::int16_t to_left = distance(up - corner);
    const std::int16_t to_up = distance(left - corner);
    const std::int16_t to_corner = distance(left + up - 2 * corner);
    const Byte other = to_up <= to_corner ? up : corner;
    filtered[i] = row[i] - (to_left <= std::min(to_up, to_corner) ? left : other);
  }
}

/// The first row of a band does not look at the band above.
std::vector<Byte> filter_band(std::string_view rows, const files::Picture& picture) {
  const Index size = picture.row_bytes();
  std::string swapped;
  if (picture.type == Type::uint16) {
    swapped = rows;
    files::swap_bytes(swapped.data(), std::ssize(swapped) / 2, 2);
    rows = swapped;
  }
  const Index count = std::ssize(rows) / size;
  const std::vector<Byte> zeros(size);
  std::vector<Byte> filtered(count * (size + 1));
  for (Index y = 0; y < count; ++y) {
    const auto* const row = reinterpret_cast<const Byte*>(&rows[y * size]);
    Byte* const target = &filtered[y * (size + 1)];
    target[0] = y == 0 ? PNG_FILTER_VALUE_SUB : PNG_FILTER_VALUE_PAETH;
    filter_row(row, y == 0 ? zeros.data() : row - size, target + 1, size, size / picture.width);
  }
  return filtered;
}

struct Band {
  std::vector<Byte> deflated;
  uLong checksum = 0;
  Index size = 0;
};

/// Level 1 looks for runs only: on filtered photographs that is as small as a full search.
Band deflate_band(const std::vector<Byte>& filtered, int level) {
  z_stream stream{};
  if (deflateInit2(&stream, level, Z_DEFLATED, -15, 8, level == 1 ? Z_RLE : Z_FILTERED) != Z_OK) {
    throw std::bad_alloc();
  }
  Band band{std::vector<Byte>(deflateBound(&stream, filtered.size()) + 64),
            adler32_z(1, filtered.data(), filtered.size()), std::ssize(filtered)};
  stream.next_in = filtered.data();
  stream.avail_in = filtered.size();
  stream.next_out = band.deflated.data();
  stream.avail_out = band.deflated.size();
  const bool done = deflate(&stream, Z_SYNC_FLUSH) == Z_OK && stream.avail_out > 0;
  band.deflated.resize(stream.total_out);
  deflateEnd(&stream);
  if (!done) fail("zlib could not compress the picture");
  return band;
}

Index band_bytes(const files::Picture& picture) { return round_up(band_size, picture.row_bytes()); }
Index batch_of(const Host& host) { return 8 * host.concurrency(); }

class PngWriter final : public Writer {
 public:
  PngWriter(const File& file, const Dataset& dataset)
      : host_(file.host()),
        output_(file.stage()),
        picture_(files::picture_of(dataset, "PNG")),
        level_(file.is("compression", "none") ? 0 : (file.is("compression", "small") ? 7 : 1)),
        bands_(band_bytes(picture_), batch_of(host_), [this](auto rows) { write_bands(rows); }) {
    png_set_write_fn(
        handles_.png, &output_,
        [](png_structp png, png_bytep data, size_t count) {
          static_cast<files::OutputFile*>(png_get_io_ptr(png))->write(data, Index(count));
        },
        [](png_structp) {});
    write_header(dataset);
    write_chunk("IDAT", {0x78, 0x01});
  }

  void write(const Slab& slab) override { bands_.push(files::bytes_of(slab.plane())); }

  void close() override {
    bands_.finish();
    std::vector<Byte> end{0x03, 0x00, 0, 0, 0, 0};  // an empty final block, then the checksum
    png_save_uint_32(&end[2], checksum_);
    write_chunk("IDAT", end);
    write_chunk("IEND", {});
    output_.close();
  }

 private:
  struct Handles {
    png_structp png = png_create_write_struct(
        PNG_LIBPNG_VER_STRING, nullptr, [](png_structp, png_const_charp message) { fail(message); },
        [](png_structp, png_const_charp) {});
    png_infop info = png_create_info_struct(png);
    ~Handles() { png_destroy_write_struct(&png, &info); }
  };

  void write_header(const Dataset& dataset) const {
    const auto& [png, info] = handles_;
    const bool color = picture_.channels > 2;
    png_set_benign_errors(png, 1);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_IHDR(png, info, picture_.width, picture_.height, 8 * size_of(picture_.type),
                 (color ? PNG_COLOR_MASK_COLOR : 0) |
                     (picture_.channels % 2 == 0 ? PNG_COLOR_MASK_ALPHA : 0),
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_BASE, PNG_FILTER_TYPE_BASE);
    const Values& metadata = dataset.metadata;
    if (const std::string icc = files::profile_for(dataset, color ? "rgb" : "gray"); !icc.empty()) {
      png_set_iCCP(png, info, "ICC", 0, reinterpret_cast<const Byte*>(icc.data()), icc.size());
    } else if (const double gamma = metadata.number("png.gamma", 0); gamma > 0.01 && gamma < 100) {
      png_set_gAMA(png, info, gamma);
    }
    double across = files::resolution(metadata, 'x', "m");
    double down = files::resolution(metadata, 'y', "m");
    const bool metric = std::min(across, down) >= 1000;
    if (!metric) {
      across = 1e5;
      down = across * metadata.get(meta::pixel_aspect, 1);
    }
    if ((metric || across != down) && down >= 1 && std::max(across, down) < PNG_UINT_31_MAX) {
      png_set_pHYs(png, info, std::lround(across), std::lround(down),
                   metric ? PNG_RESOLUTION_METER : PNG_RESOLUTION_UNKNOWN);
    }
    png_write_info(png, info);
    if (const std::string exif = metadata.get(meta::photo_exif, ""); !exif.empty())
      write_chunk("eXIf", {exif.begin(), exif.end()});
    if (metadata.is_text(meta::photo_xmp)) {
      // No compression, language or translated keyword.
      const std::string text =
          concat(xmp_keyword, std::string(5, '\0'), metadata.text(meta::photo_xmp));
      write_chunk("iTXt", {text.begin(), text.end()});
    }
  }

  void write_chunk(const char* name, const std::vector<Byte>& data) const {
    png_write_chunk(handles_.png, reinterpret_cast<const Byte*>(name), data.data(), data.size());
  }

  void write_bands(std::string_view rows) {
    const Index size = band_bytes(picture_);
    std::vector<Band> bands(divide_up(std::ssize(rows), size));
    host_.parallel_for(std::ssize(bands), [&](Index i) {
      bands[i] = deflate_band(filter_band(rows.substr(i * size, size), picture_), level_);
    });
    for (const Band& band : bands) {
      write_chunk("IDAT", band.deflated);
      checksum_ = adler32_combine(checksum_, band.checksum, band.size);
    }
  }

  Host host_;
  files::OutputFile output_;
  Handles handles_;
  files::Picture picture_;
  int level_;
  files::BlockStream bands_;
  uLong checksum_ = 1;
};

}  // namespace

void prepare(const File& file, Dataset& dataset) {
  const Type type = files::single_array(dataset, "PNG").type;
  const files::Picture picture = files::picture_of(dataset, "PNG");
  if (type != Type::uint8 && type != Type::uint16) files::fail_type(type, "PNG", "uint8 or uint16");
  const std::string model = dataset.metadata.text(meta::color_model, "");
  if (picture.channels > 2 && (model == "cmyk" || model == "ycbcr")) {
    fail("PNG cannot hold ", model, "; write .tif, or first use `color to=rgb`");
  }
  files::warn_of_false_colors(file, dataset);
  if (picture.channels > 4 || picture.width > 1 << 24 || picture.height > PNG_UINT_31_MAX) {
    fail("PNG cannot hold ", dataset.planes[0].box.describe(), "; write .tif");
  }
  file.host().reserve(
      3 * std::min(batch_of(file.host()) * band_bytes(picture), dataset.planes[0].byte_count()));
}

std::unique_ptr<Writer> create(const File& file, const Dataset& dataset) {
  return std::make_unique<PngWriter>(file, dataset);
}

}  // namespace sigloom::png
