#include <png.h>

#include <sigloom/files.hpp>

#include "common/files/arrays.hpp"
#include "common/files/exif.hpp"
#include "common/files/picture.hpp"
#include "formats/png/format.hpp"

namespace sigloom::png {
namespace {

/// One pass through the file, from its first row.
class Decoder {
 public:
  explicit Decoder(const std::string& path) : input_(path) {
    png_set_read_fn(png(), &input_, [](png_structp png, png_bytep into, size_t count) {
      const auto wanted = static_cast<Index>(count);
      if (static_cast<files::InputFile*>(png_get_io_ptr(png))->read(into, wanted) < wanted) {
        fail("the file is truncated");
      }
    });
    png_set_user_limits(png(), PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_compression_buffer_size(png(), 1 << 16);
    png_set_keep_unknown_chunks(png(), PNG_HANDLE_CHUNK_ALWAYS,
                                reinterpret_cast<png_const_bytep>("acTL"), 1);
    png_read_info(png(), info());
    constexpr png_uint_32 longest_row = 1 << 24;
    if (png_get_image_width(png(), info()) > longest_row) {
      fail("the picture is wider than the limit of ", longest_row, " pixels");
    }
    constexpr Index deflate_ratio_limit = 1032;
    const auto stored_row = static_cast<Index>(png_get_rowbytes(png(), info()));
    files::require_bytes(stored_row * png_get_image_height(png(), info()),
                         input_.size() * deflate_ratio_limit);
    png_set_expand(png());
    png_set_swap(png());
    passes_ = png_set_interlace_handling(png());
    png_read_update_info(png(), info());
    picture_ = {png_get_image_height(png(), info()), png_get_image_width(png(), info()),
                png_get_channels(png(), info()),
                png_get_bit_depth(png(), info()) == 16 ? Type::uint16 : Type::uint8};
  }

  const files::Picture& picture() const { return picture_; }
  bool interlaced() const { return passes_ > 1; }
  Index next_row() const { return next_row_; }

  /// The animation's control chunk is the only unknown one that is kept.
  bool animated() const {
    png_unknown_chunkp chunks = nullptr;
    return png_get_unknown_chunks(png(), info(), &chunks) > 0;
  }

  files::Exif exif() const {
    png_bytep block = nullptr;
    png_uint_32 size = 0;
    if (png_get_eXIf_1(png(), info(), &size, &block) == 0) return {};
    return files::parse_exif({reinterpret_cast<const char*>(block), size});
  }

  std::string xmp() const {
    png_textp texts = nullptr;
    const int count = png_get_text(png(), info(), &texts, nullptr);
    for (int i = 0; i < count; ++i) {
      if (texts[i].key == xmp_keyword) return texts[i].text;
    }
    return {};
  }

  /// An interlaced picture must be read whole. Null skips the rows.
  void read_rows(void* into, Index count) {
    for (int pass = 0; pass < passes_; ++pass) {
      for (Index y = 0; y < count; ++y) {
        auto* const row = static_cast<png_bytep>(into);
        png_read_row(png(), row != nullptr ? row + y * picture_.row_bytes() : nullptr, nullptr);
      }
    }
    next_row_ += count;
    if (next_row_ == picture_.height) png_read_end(png(), nullptr);
  }

  void describe(Dataset& dataset) const {
    const bool turned = files::is_turned(exif().orientation);
    files::describe_photo(dataset.metadata, exif(), xmp());
    files::Picture shown = picture_;
    if (turned) std::swap(shown.height, shown.width);
    files::describe_picture(dataset, shown,
                            shown.channels > 2 ? meta::ColorModel::rgb : meta::ColorModel::gray,
                            shown.channels % 2 == 0);
    png_charp name = nullptr;
    png_bytep profile = nullptr;
    png_uint_32 size = 0;
    int kind = 0;
    if (png_get_iCCP(png(), info(), &name, &kind, &profile, &size) != 0) {
      dataset.metadata.set(meta::color_icc, std::string(profile, profile + size));
    }
    if (double gamma = 0; png_get_gAMA(png(), info(), &gamma) != 0) {
      dataset.metadata.set("png.gamma", gamma);
    }
    png_uint_32 across = 0;
    png_uint_32 down = 0;
    png_get_pHYs(png(), info(), &across, &down, &kind);
    if (turned) std::swap(across, down);
    files::describe_resolution(dataset.metadata, across, down,
                               kind == PNG_RESOLUTION_METER ? "m" : "");
  }

 private:
  struct Handles {
    png_structp png = png_create_read_struct(
        PNG_LIBPNG_VER_STRING, nullptr,
        [](png_structp, png_const_charp message) { fail("the file is damaged: ", message); },
        [](png_structp, png_const_charp) {});
    png_infop info = png_create_info_struct(png);
    ~Handles() { png_destroy_read_struct(&png, &info, nullptr); }
  };
  png_structp png() const { return handles_.png; }
  png_infop info() const { return handles_.info; }

  files::InputFile input_;
  Handles handles_;
  files::Picture picture_;
  int passes_ = 1;
  Index next_row_ = 0;
};

class PngReader final : public Reader {
 public:
  PngReader(const File& file, std::shared_ptr<Decoder> decoder, Index bytes)
      : path_(file.path()), decoder_(std::move(decoder)), hold_(files::worth_holding(file, bytes)) {
    if (hold_) file.host().reserve(bytes);
  }

  Index read(const Slab& slab) override {
    const files::Picture picture = decoder_->picture();
    if (hold_) {
      whole_.resize(picture.height * picture.row_bytes());
      const Index done = decoder_->next_row();
      const Index end = slab.first() + slab.count();
      if (done < end) decoder_->read_rows(&whole_[done * picture.row_bytes()], end - done);
      std::memcpy(slab.plane().data, &whole_[slab.first() * picture.row_bytes()],
                  slab.plane().byte_count());
      return slab.count();
    }
    if (slab.first() < decoder_->next_row()) decoder_ = std::make_shared<Decoder>(path_);
    decoder_->read_rows(nullptr, slab.first() - decoder_->next_row());
    decoder_->read_rows(slab.plane().data, slab.count());
    return slab.count();
  }

 private:
  std::string path_;
  std::shared_ptr<Decoder> decoder_;
  bool hold_;
  std::string whole_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  const auto decoder = std::make_shared<Decoder>(file.path());
  decoder->describe(dataset);
  if (decoder->animated()) {
    file.host().warn(
        "only the first picture of an animated PNG is read; ffmpeg converts it to .mkv");
  }
  const int orientation = decoder->exif().orientation;
  if (orientation == 1 && !decoder->interlaced())
    return std::make_unique<PngReader>(file, decoder, dataset.planes[0].byte_count());
  return files::whole_picture(file, decoder->picture(), orientation, [decoder](void* into) {
    decoder->read_rows(into, decoder->picture().height);
  });
}

}  // namespace sigloom::png
