#include "formats/dicom/pixels.hpp"

#include "common/files/arrays.hpp"
#include "formats/dicom/codecs.hpp"

namespace sigloom::dicom {
namespace {

bool has_palette(const Layout& layout) {
  return layout.photometric == "PALETTE COLOR" && layout.samples == 1;
}

/// Uncompressed 4:2:2 stores two lumas, and then the chroma of both.
bool is_subsampled(const StoredFile& file) {
  return file.layout.photometric == "YBR_FULL_422" && file.layout.samples == 3 &&
         !file.instance.compressed;
}

std::string stored_bytes(const StoredFile& file, Extent extent) {
  if (!file.instance.inflated.empty())
    return files::MemorySource(file.instance.inflated).text_at(extent.offset, extent.size);
  return files::InputFile(file.path).text_at(extent.offset, extent.size);
}

/// Bytes [first, first + count) of the uncompressed pixels, little-endian.
std::string native_bytes(const StoredFile& file, Index first, Index count) {
  const Index size = size_of(file.layout.type);
  const Index word = size == 1 && file.instance.swapped_pairs ? 2 : size;
  const Index lead = first % word;
  std::string bytes = stored_bytes(
      file, {file.instance.pixels[0].offset + first - lead, round_up(lead + count, word)});
  if (file.instance.big_endian) files::swap_bytes(bytes.data(), std::ssize(bytes) / word, word);
  bytes.erase(0, lead).resize(count);
  return bytes;
}

/// The stored samples of whole rows, interleaved.
std::string stored_rows(const Frame& frame, Index top, Index rows) {
  const StoredFile& file = *frame.file;
  const Layout& layout = file.layout;
  const Index row_bytes = layout.frame_bytes() / layout.rows;
  const Index pixels = rows * layout.columns;
  const Index first = (frame.index * layout.rows + top) * layout.columns;
  if (file.instance.compressed) {
    std::string packed;
    for (size_t i = file.fragment_starts[frame.index]; i < file.fragment_starts[frame.index + 1];
         ++i)
      packed += stored_bytes(file, file.instance.pixels[i]);
    return decompress(frame.text("syntax"), layout, packed)
        .substr(top * row_bytes, rows * row_bytes);
  }
  if (layout.bits_allocated > 1 && !layout.planar && !is_subsampled(file))
    return native_bytes(file, first * (row_bytes / layout.columns), rows * row_bytes);
  std::string samples(rows * row_bytes, '\0');
  if (layout.bits_allocated == 1) {
    const std::string bits = native_bytes(file, first / 8, divide_up(first % 8 + pixels, 8));
    for (Index i = 0; i < pixels; ++i)
      samples[i] = static_cast<char>(bits[(first % 8 + i) / 8] >> (first + i) % 8 & 1);
  } else if (is_subsampled(file)) {
    if (layout.columns % 2 != 0 || layout.type != Type::uint8)
      fail("4:2:2 is supported only with 8 bits and an even width");
    const std::string pairs = native_bytes(file, 2 * first, 2 * pixels);
    for (Index i = 0; i < pixels; ++i) {
      samples[3 * i] = pairs[i / 2 * 4 + i % 2];
      pairs.copy(&samples[3 * i + 1], 2, i / 2 * 4 + 2);
    }
  } else {
    std::string planes =
        native_bytes(file, frame.index * layout.frame_bytes(), layout.frame_bytes());
    const Box box("yxc", {rows, layout.columns, 3});
    files::copy_samples(
        files::dense_view(planes.data(), Box("cyx", {3, layout.rows, layout.columns}), layout.type),
        files::dense_view(samples.data(), Box(box).set('y', top, rows), layout.type));
  }
  return samples;
}

/// The bits that are not stored may hold anything.
void drop_spare_bits(const Layout& layout, std::string& samples) {
  if (!is_integer(layout.type) || layout.bits_stored == layout.bits_allocated) return;
  with_type(layout.type, [&]<class T>() {
    if constexpr (std::is_integral_v<T>) {
      const int above = layout.bits_allocated - 1 - layout.high_bit;
      const int spare = layout.bits_allocated - layout.bits_stored;
      for (T& sample : std::span(reinterpret_cast<T*>(samples.data()), samples.size() / sizeof(T)))
        sample = static_cast<T>(sample << above) >> spare;
    }
  });
}

/// As in JPEG.
void ycbcr_to_rgb(std::string& samples) {
  for (size_t i = 0; i < samples.size(); i += 3) {
    const float luma = static_cast<float>(samples[i] & 255) + 0.5F;
    const auto blue = static_cast<float>((samples[i + 1] & 255) - 128);
    const auto red = static_cast<float>((samples[i + 2] & 255) - 128);
    const std::array rgb{luma + 1.402F * red, luma - 0.344136F * blue - 0.714136F * red,
                         luma + 1.772F * blue};
    for (size_t k = 0; k < 3; ++k)
      samples[i + k] = static_cast<char>(static_cast<int>(std::clamp(rgb[k], 0.0F, 255.0F)));
  }
}

/// The descriptor gives the number of entries, the first index, and their bits. Entries of 8 bits
/// may be packed two in a word.
std::vector<double> look_up(const Frame& frame, const AnyView& indices) {
  const auto count = static_cast<size_t>(indices.region().count());
  std::vector<double> stored(count);
  files::scale_samples(indices.data, indices.sample_type(), 1, -frame.number("palette", 0, 1),
                       files::dense_view(stored.data(), indices.region(), Type::float64));
  const double entries = frame.number("palette", 0) > 0 ? frame.number("palette", 0) : 65536;
  const bool narrow = frame.number("palette", 16, 2) == 8;
  std::vector<double> colors(3 * count);
  for (size_t channel = 0; channel < 3; ++channel) {
    const Value* const table = frame.find(std::array{"red", "green", "blue"}[channel]);
    const bool packed =
        narrow && table != nullptr && static_cast<double>(table->numbers.size()) < entries;
    if (table == nullptr || static_cast<double>(table->numbers.size() * (packed ? 2 : 1)) < entries)
      fail("the palette is damaged, or is a segmented one, which is not supported");
    for (size_t i = 0; i < count; ++i) {
      const auto entry = static_cast<size_t>(stored[i] > 0 ? std::min(stored[i], entries - 1) : 0);
      const auto word = static_cast<unsigned>(table->numbers[packed ? entry / 2 : entry]);
      colors[3 * i + channel] = narrow ? word >> (packed ? entry % 2 * 8 : 0) & 255 : word;
    }
  }
  return colors;
}

}  // namespace

Plane plane_for(const std::vector<Frame>& frames) {
  const Frame& first = frames[0];
  const Layout& layout = first.file->layout;
  Box box("yx", {first.window.size('y'), first.window.size('x')});
  if (has_palette(layout))
    return Plane::stored("data", box.insert(2, 'c', 3),
                         first.number("palette", 16, 2) == 8 ? Type::uint8 : Type::uint16);
  if (layout.samples > 1) box.insert(2, 'c', layout.samples);
  bool as_stored = true;
  bool fits_int16 = true;
  Type scaled = Type::float32;
  for (const Frame& frame : frames) {
    const Layout& own = frame.file->layout;
    const auto [lowest, highest] = Plane::stored("", {}, own.type, own.bits_stored).source_range();
    as_stored = as_stored && own.type == layout.type && frame.slope == 1 && frame.intercept == 0;
    fits_int16 = fits_int16 && is_integer(own.type) && frame.slope == 1 &&
                 frame.intercept == std::round(frame.intercept) &&
                 lowest + frame.intercept >= INT16_MIN && highest + frame.intercept <= INT16_MAX;
    if (files::scaled_type(own.type) == Type::float64) scaled = Type::float64;
  }
  return Plane::stored("data", box, as_stored ? layout.type : (fits_int16 ? Type::int16 : scaled));
}

void read_frame(const Frame& frame, const AnyView& into) {
  const Layout& layout = frame.file->layout;
  const Index rows = into.region().size('y');
  const Index columns = frame.window.size('x');
  std::string samples =
      stored_rows(frame, frame.window.begin('y') + into.region().begin('y'), rows);
  const Index pixel = layout.samples * size_of(layout.type);
  for (Index y = 0; y < rows && columns < layout.columns; ++y)
    std::memmove(&samples[y * columns * pixel],
                 &samples[(y * layout.columns + frame.window.begin('x')) * pixel], columns * pixel);
  samples.resize(rows * columns * pixel);
  drop_spare_bits(layout, samples);
  if (layout.photometric.starts_with("YBR_FULL") && layout.samples == 3) {
    if (layout.type != Type::uint8) fail("YCbCr is supported only with 8 bits");
    ycbcr_to_rgb(samples);
  }
  if (has_palette(layout)) {
    const std::vector<double> colors =
        look_up(frame, files::dense_view(samples.data(), Box("x", {rows * columns}), layout.type));
    files::scale_samples(colors.data(), Type::float64, 1, 0, into);
  } else if (into.sample_type() == layout.type && frame.slope == 1 && frame.intercept == 0) {
    samples.copy(static_cast<char*>(into.data), samples.size());
  } else {
    files::scale_samples(samples.data(), layout.type, frame.slope, frame.intercept, into);
  }
}

}  // namespace sigloom::dicom
