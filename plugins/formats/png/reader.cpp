#include <png.h>

#include "common/files/arrays.hpp"
#include "common/files/exif.hpp"
#include "common/files/io.hpp"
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

  int orientation() const {
    png_bytep block = nullptr;
    png_uint_32 size = 0;
    if (png_get_eXIf_1(png(), info(), &size, &block) == 0) return 1;
    return files::exif_orientation(std::string(files::exif_mark).append(block, block + size));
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
    const bool turned = files::is_turned(orientation());
    files::Picture shown = picture_;
    if (turned) std::swap(shown.height, shown.width);
    files::describe_picture(dataset, shown, shown.channels > 2 ? "rgb" : "gray",
                            shown.channels % 2 == 0);
    png_charp name = nullptr;
    png_bytep profile = nullptr;
    png_uint_32 size = 0;
    int kind = 0;
    if (png_get_iCCP(png(), info(), &name, &kind, &profile, &size) != 0) {
      dataset.metadata.set("color.icc", std::string(profile, profile + size));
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
  PngReader(const File& file, Dataset& dataset)
      : path_(file.path()),
        decoder_(std::make_unique<Decoder>(path_)),
        orientation_(decoder_->orientation()) {
    decoder_->describe(dataset);
    if (decoder_->animated()) {
      file.host().warn(
          "only the first picture of an animated PNG is read; ffmpeg converts it to .mkv");
    }
    const Index bytes = dataset.planes[0].byte_count();
    hold_ = decoder_->interlaced() || orientation_ != 1 || files::worth_holding(file, bytes);
    if (hold_) file.host().reserve(bytes);
  }

  Index read(const Slab& slab) override {
    const files::Picture picture = decoder_->picture();
    if (hold_) {
      whole_.resize(picture.height * picture.row_bytes());
      const Index done = decoder_->next_row();
      const bool in_order = !decoder_->interlaced() && orientation_ == 1;
      const Index end = in_order ? slab.first() + slab.count() : picture.height;
      if (done < end) decoder_->read_rows(&whole_[done * picture.row_bytes()], end - done);
      copy_held(slab);
      return slab.count();
    }
    if (slab.first() < decoder_->next_row()) decoder_ = std::make_unique<Decoder>(path_);
    decoder_->read_rows(nullptr, slab.first() - decoder_->next_row());
    decoder_->read_rows(slab.plane().data, slab.count());
    return slab.count();
  }

 private:
  /// A pixel's bytes count as its channels, whatever the depth.
  void copy_held(const Slab& slab) {
    const files::Picture& picture = decoder_->picture();
    if (orientation_ == 1) {
      std::memcpy(slab.plane().data, &whole_[slab.first() * picture.row_bytes()],
                  slab.plane().byte_count());
      return;
    }
    const Box stored("yxc", {picture.height, picture.width, picture.row_bytes() / picture.width});
    const View<std::uint8_t> shown = files::upright(
        View<std::uint8_t>(reinterpret_cast<std::uint8_t*>(whole_.data()), stored), orientation_);
    const Box rows = Box(shown.box).set('y', slab.first(), slab.count());
    files::copy_samples(shown,
                        View<std::uint8_t>(static_cast<std::uint8_t*>(slab.plane().data), rows));
  }

  std::string path_;
  std::unique_ptr<Decoder> decoder_;
  int orientation_;
  bool hold_ = false;
  std::string whole_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  return std::make_unique<PngReader>(file, dataset);
}

}  // namespace sigloom::png
