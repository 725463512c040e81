#include "formats/tiff/decoder.hpp"

#include "common/files/arrays.hpp"

namespace sigloom::tiff {
namespace {

using Byte = std::uint8_t;

/// Samples narrower than their type are packed with the highest bit first.
template <class T>
void unpack_row(const Byte* packed, int bits, Index count, T* samples) {
  std::uint32_t pending = 0;
  int held = 0;
  for (Index i = 0; i < count; ++i) {
    for (; held < bits; held += 8) pending = pending << 8 | *packed++;
    held -= bits;
    samples[i] = static_cast<T>(pending >> held & ((1U << bits) - 1));
  }
}

void fill_absent(const Layout& layout, double value, void* into, Index bytes) {
  std::memset(into, 0, bytes);
  if (value == 0 || layout.bits != 8 * size_of(layout.type())) return;
  with_type(layout.type(), [&]<class T>() {
    if constexpr (std::is_arithmetic_v<T>) {
      using Limits = std::numeric_limits<T>;
      const bool fits = value >= Limits::lowest() && value < static_cast<double>(Limits::max()) + 1;
      if (fits || !Limits::is_integer)
        std::fill_n(static_cast<T*>(into), bytes / sizeof(T), static_cast<T>(value));
    }
  });
}

}  // namespace

void Decoder::decode(const Chunk& chunk, const AnyView& into) {
  const Layout& layout = chunk.page->layout;
  const Display& display = series_.display;
  const Index bytes = chunk.box.size('y') * layout.row_bytes(chunk.box.size('x'));
  const Box region = files::intersection(into.region(), chunk.box);
  const AnyView target = into.crop(region);
  const bool as_stored = layout.bits == 8 * size_of(into.sample_type()) && display.lookup.empty() &&
                         !display.invert && !display.scales();
  const bool in_place = as_stored && region.count() == chunk.box.count() &&
                        files::is_dense(files::arrange(target, chunk.box.names()));
  if (!in_place) stored_.resize(bytes);
  void* const stored = in_place ? target.data : stored_.data();
  if (page_ != chunk.page) turn_to(*chunk.page);
  if (series_.runs) {
    read_run(chunk, stored, bytes);
  } else {
    decompress(chunk, stored, bytes);
  }
  if (in_place) return;
  if (!as_stored) convert(chunk, into.sample_type());
  files::copy_samples(files::dense_view(stored_.data(), chunk.box, into.sample_type()), target);
}

void Decoder::turn_to(const Page& page) {
  const bool same_file = page_ != nullptr && page_->file == page.file;
  page_ = nullptr;
  if (series_.runs) {
    if (!same_file) input_.emplace(series_.paths[page.file]);
  } else {
    Handle& tiff = same_file ? *tiff_ : tiff_.emplace(series_.paths[page.file], "rmcO");
    tiff.require(TIFFSetSubDirectory(tiff, page.directory) != 0);
    const auto compression = tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    if (TIFFIsCODECConfigured(compression) == 0)
      fail("TIFF's compression ", compression, " is not supported");
    if (page.layout.photometric == PHOTOMETRIC_YCBCR && compression == COMPRESSION_JPEG)
      tiff.set(TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
  }
  page_ = &page;
}

void Decoder::read_run(const Chunk& chunk, void* into, Index bytes) {
  const Layout& layout = chunk.page->layout;
  const Index row = chunk.plane * layout.height + chunk.box.begin('y');
  input_->read_at(chunk.page->run + row * layout.row_bytes(layout.width), into, bytes);
  if (!series_.swapped || layout.bits % 16 != 0) return;
  const Index word = layout.bits / (is_complex(layout.type()) ? 16 : 8);
  files::swap_bytes(into, bytes / word, word);
}

void Decoder::decompress(const Chunk& chunk, void* into, Index bytes) {
  Handle& tiff = *tiff_;
  const auto x = static_cast<std::uint32_t>(chunk.box.begin('x'));
  const auto y = static_cast<std::uint32_t>(chunk.box.begin('y'));
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const std::uint32_t index =
      tiled ? TIFFComputeTile(tiff, x, y, 0, chunk.plane) : TIFFComputeStrip(tiff, y, chunk.plane);
  if (chunk.page->sparse && TIFFGetStrileByteCount(tiff, index) == 0)
    return fill_absent(chunk.page->layout, series_.display.no_data, into, bytes);
  if (series_.display.rendered) return render(chunk, static_cast<Byte*>(into));
  const tmsize_t got =
      (tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(tiff, index, into, bytes);
  tiff.require(got == bytes && !tiff.has_error());
}

void Decoder::render(const Chunk& chunk, Byte* into) {
  Handle& tiff = *tiff_;
  const Box& box = chunk.box;
  const Index height = std::min(box.end('y'), chunk.page->layout.height) - box.begin('y');
  const Index width = std::min(box.end('x'), chunk.page->layout.width) - box.begin('x');
  std::vector<std::uint32_t> pixels(height * width);
  TIFFRGBAImage image{};
  std::array<char, 1024> cause{};
  if (TIFFRGBAImageBegin(&image, tiff, 1, cause.data()) == 0)
    fail("these colors are not supported: ", cause.data());
  image.req_orientation = image.orientation;
  image.row_offset = static_cast<int>(box.begin('y'));
  image.col_offset = static_cast<int>(box.begin('x'));
  const bool done = TIFFRGBAImageGet(&image, pixels.data(), width, height) != 0;
  TIFFRGBAImageEnd(&image);
  tiff.require(done && !tiff.has_error());
  for (Index y = 0; y < height; ++y) {
    for (Index x = 0; x < width; ++x)
      std::memcpy(into + 3 * (y * box.size('x') + x), &pixels[y * width + x], 3);
  }
}

void Decoder::convert(const Chunk& chunk, Type type) {
  const Layout& layout = chunk.page->layout;
  const Display& display = series_.display;
  const Index length = chunk.box.size('x') * layout.chunk_samples();
  const Index count = chunk.box.size('y') * length;
  if (layout.bits != 8 * size_of(layout.type())) widen(layout, chunk.box, length);
  if (display.invert) {
    auto* const samples = reinterpret_cast<std::uint16_t*>(stored_.data());
    for (Index i = 0; i < count; ++i) samples[i] ^= (1 << layout.bits) - 1;
  }
  if (display.scales()) {
    stored_.resize(count * size_of(type));
    files::scale_samples(stored_.data(), layout.type(), display.slope, display.intercept,
                         files::dense_view(stored_.data(), chunk.box, type));
  }
  if (display.lookup.empty()) return;
  const Index colors = display.channels / layout.samples;
  stored_.resize(count * colors);
  for (Index i = count - 1; i >= 0; --i) {
    std::copy_n(&display.lookup[stored_[i] * colors], colors, &stored_[i * colors]);
  }
}

void Decoder::widen(const Layout& layout, const Box& box, Index length) {
  const Index rows = box.size('y');
  if (layout.type() == Type::float32) {
    stored_.resize(4 * rows * length);
    return files::widen_halves(stored_.data(), rows * length);
  }
  std::vector<Byte> wide(rows * length * size_of(layout.type()));
  for (Index y = 0; y < rows; ++y) {
    const Byte* const row = &stored_[y * layout.row_bytes(box.size('x'))];
    if (layout.bits < 8) {
      unpack_row(row, layout.bits, length, &wide[y * length]);
    } else {
      unpack_row(row, layout.bits, length,
                 reinterpret_cast<std::uint16_t*>(wide.data()) + y * length);
    }
  }
  stored_ = std::move(wide);
}

}  // namespace sigloom::tiff
