// What a page's samples are displayed as.
#include "formats/tiff/series.hpp"

namespace sigloom::tiff {
namespace {

void look_up_palette(const Handle& tiff, const Layout& layout, Display& display) {
  std::array<std::uint16_t*, 3> map{};
  if (layout.samples != 1 || layout.type() != Type::uint8 ||
      TIFFGetField(tiff, TIFFTAG_COLORMAP, &map[0], &map[1], &map[2]) == 0) {
    fail("this palette is not supported; `stored=true` gives its indices");
  }
  std::vector<std::uint16_t> colors;
  for (int i = 0; i < 1 << layout.bits; ++i)
    colors.insert(colors.end(), {map[0][i], map[1][i], map[2][i]});
  // Some programs store 8-bit colors in the 16-bit map.
  const int shift = std::ranges::max(colors) < 256 ? 0 : 8;
  for (const std::uint16_t color : colors) display.lookup.push_back(color >> shift);
  display.channels = 3;
}

bool is_subsampled(const Handle& tiff, const Layout& layout) {
  if (layout.photometric != PHOTOMETRIC_YCBCR ||
      tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG)
    return false;
  std::array<std::uint16_t, 2> subsampling{};
  TIFFGetFieldDefaulted(tiff, TIFFTAG_YCBCRSUBSAMPLING, &subsampling[0], &subsampling[1]);
  return subsampling[0] * subsampling[1] != 1;
}

}  // namespace

Display display_of(const Handle& tiff, const Layout& layout, bool as_stored) {
  Display display;
  display.channels = layout.samples;
  const bool three_bytes = layout.samples == 3 && layout.bits == 8;
  if (is_subsampled(tiff, layout) && !three_bytes)
    fail("subsampled YCbCr is supported only with three samples of 8 bits");
  display.rendered = is_subsampled(tiff, layout) || (layout.photometric == PHOTOMETRIC_CIELAB &&
                                                     three_bytes && !layout.planar && !as_stored);
  if (as_stored || display.rendered) return display;
  if (layout.photometric == PHOTOMETRIC_PALETTE) {
    look_up_palette(tiff, layout, display);
    return display;
  }
  const bool inverted = layout.photometric == PHOTOMETRIC_MINISWHITE && layout.samples == 1;
  display.invert = inverted && layout.type() == Type::uint16;
  if (layout.type() != Type::uint8 || (layout.bits == 8 && !inverted)) return display;
  const int highest = (1 << layout.bits) - 1;
  for (int i = 0; i <= highest; ++i)
    display.lookup.push_back((inverted ? highest - i : i) * 255 / highest);
  return display;
}

void describe_colors(const Handle& tiff, const Layout& layout, const Display& display,
                     Values& metadata) {
  const int photometric = display.rendered ? PHOTOMETRIC_RGB : layout.photometric;
  const bool jpeg = tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG;
  std::uint16_t extra_count = 0;
  std::uint16_t* extra = nullptr;
  TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extra_count, &extra);
  const bool alpha = extra_count > 0 && extra[extra_count - 1] != EXTRASAMPLE_UNSPECIFIED;
  const Index colors = display.channels - alpha;
  if (colors == 1) metadata.set(meta::color_model, meta::ColorModel::gray);
  if (colors == 3 && photometric >= PHOTOMETRIC_RGB && photometric <= PHOTOMETRIC_YCBCR) {
    metadata.set(meta::color_model, photometric == PHOTOMETRIC_YCBCR && !jpeg
                                        ? meta::ColorModel::ycbcr
                                        : meta::ColorModel::rgb);
  }
  if (colors == 4 && photometric == PHOTOMETRIC_SEPARATED)
    metadata.set(meta::color_model, meta::ColorModel::cmyk);
  if (alpha) metadata.set(meta::color_alpha, true);
  if (alpha && extra[extra_count - 1] == EXTRASAMPLE_ASSOCALPHA)
    metadata.set("tiff.premultiplied", 1);
  std::uint32_t size = 0;
  if (const char* profile = nullptr; TIFFGetField(tiff, TIFFTAG_ICCPROFILE, &size, &profile) != 0) {
    metadata.set(meta::color_icc, std::string(profile, size));
  }
}

}  // namespace sigloom::tiff
