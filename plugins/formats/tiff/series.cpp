#include "formats/tiff/series.hpp"

#include "common/files/arrays.hpp"
#include "common/files/picture.hpp"
#include "common/files/text.hpp"
#include "formats/tiff/stack.hpp"

namespace sigloom::tiff {
namespace {

bool same_picture(Layout one, const Layout& other) {
  one.chunk_height = other.chunk_height;
  one.chunk_width = other.chunk_width;
  return one == other;
}

/// Without a description, the pages that are alike form a stack.
std::vector<Stack> group_pages(const std::vector<Page>& pages, std::string_view description) {
  std::vector<Stack> stacks;
  const bool all_thumbnails = std::ranges::all_of(pages, &Page::thumbnail);
  for (Index i = 0; i < std::ssize(pages); ++i) {
    if (pages[i].thumbnail && !all_thumbnails) continue;
    auto stack = std::ranges::find_if(stacks, [&](const Stack& candidate) {
      return same_picture(pages[candidate.pages[0]].layout, pages[i].layout);
    });
    if (stack == stacks.end()) stack = stacks.emplace(stack);
    stack->pages.push_back(i);
  }
  for (Stack& stack : stacks) {
    stack.box = parse_shape(stack.pages[0] == 0 ? description : "", std::ssize(stack.pages));
  }
  return stacks;
}

/// Beyond 4 GB, ImageJ writes one directory, and the samples of all pages in one run.
Stack imagej_stack(std::vector<Page>& pages, std::string_view description, Index file_size) {
  const Page first = pages[0];
  const Index size = first.layout.byte_count();
  const bool implied = pages.size() == 1 && first.run > 0;
  Stack stack =
      parse_imagej(description, implied ? (file_size - first.run) / size : std::ssize(pages));
  while (pages.size() < stack.pages.size()) {
    pages.push_back({first.layout, first.directory, pages.back().run + size});
  }
  if (stack.pages.size() != pages.size()) {
    const Stack plain = group_pages(pages, "")[0];
    if (plain.pages.size() > stack.pages.size()) return {plain.box, plain.pages, stack.metadata};
  }
  return stack;
}

Stack choose_stack(const File& file, std::vector<Stack> stacks) {
  const Index chosen = file.integer("series", 0);
  if (chosen >= std::ssize(stacks)) {
    refuse("series", "the file has ", stacks.size(), " series, numbered from 0");
  }
  if (stacks.size() > 1 && !file.has("series")) {
    file.host().warn(
        concat("reading the first of ", stacks.size(), " series; `series=1` gives the next"));
  }
  return std::move(stacks[chosen]);
}

void describe_spacing(const Handle& tiff, Values& metadata) {
  const double across = tiff.field<float>(TIFFTAG_XRESOLUTION);
  const double down = tiff.field<float>(TIFFTAG_YRESOLUTION);
  const std::string unit = metadata.text("tiff.unit", "");
  metadata.erase("tiff.unit");
  if (metadata.has("spacing.x") || !(across > 0 && down > 0)) return;
  if (unit.empty()) {
    const int code = tiff.field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
    return files::describe_resolution(
        metadata, across, down,
        code == RESUNIT_INCH ? "in" : (code == RESUNIT_CENTIMETER ? "cm" : ""));
  }
  metadata.set("spacing.y", 1 / down).set("spacing.x", 1 / across);
  if (unit != "pixel") metadata.set("unit.y", unit).set("unit.x", unit);
}

void look_up_palette(const Handle& tiff, Series& series) {
  std::array<std::uint16_t*, 3> map{};
  if (series.layout.samples != 1 || series.layout.type() != Type::uint8 ||
      TIFFGetField(tiff, TIFFTAG_COLORMAP, &map[0], &map[1], &map[2]) == 0) {
    fail("this palette is not supported; `stored=true` gives its indices");
  }
  std::vector<std::uint16_t> colors;
  for (int i = 0; i < 1 << series.layout.bits; ++i)
    colors.insert(colors.end(), {map[0][i], map[1][i], map[2][i]});
  // Some programs store 8-bit colors in the 16-bit map.
  const int shift = std::ranges::max(colors) < 256 ? 0 : 8;
  for (const std::uint16_t color : colors) series.lookup.push_back(color >> shift);
  series.channels = 3;
}

void display_samples(const Handle& tiff, Series& series) {
  const Layout& layout = series.layout;
  if (layout.photometric == PHOTOMETRIC_PALETTE) return look_up_palette(tiff, series);
  const bool inverted = layout.photometric == PHOTOMETRIC_MINISWHITE && layout.samples == 1;
  series.invert = inverted && layout.type() == Type::uint16;
  if (layout.type() != Type::uint8 || (layout.bits == 8 && !inverted)) return;
  const int highest = (1 << layout.bits) - 1;
  for (int i = 0; i <= highest; ++i)
    series.lookup.push_back((inverted ? highest - i : i) * 255 / highest);
}

void describe_colors(const Handle& tiff, const Series& series, Values& metadata) {
  if (series.box.has('c')) return;
  const int photometric = series.layout.photometric;
  const bool jpeg = tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG;
  std::uint16_t extra_count = 0;
  std::uint16_t* extra = nullptr;
  TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extra_count, &extra);
  const bool alpha = extra_count > 0 && extra[extra_count - 1] != EXTRASAMPLE_UNSPECIFIED;
  const Index colors = series.channels - alpha;
  if (colors == 1) metadata.set("color.model", "gray");
  if (colors == 3 && photometric >= PHOTOMETRIC_RGB && photometric <= PHOTOMETRIC_YCBCR) {
    metadata.set("color.model", photometric == PHOTOMETRIC_YCBCR && !jpeg ? "ycbcr" : "rgb");
  }
  if (colors == 4 && photometric == PHOTOMETRIC_SEPARATED) metadata.set("color.model", "cmyk");
  if (alpha) metadata.set("color.alpha", 1);
  if (alpha && extra[extra_count - 1] == EXTRASAMPLE_ASSOCALPHA)
    metadata.set("tiff.premultiplied", 1);
  std::uint32_t size = 0;
  if (const char* profile = nullptr; TIFFGetField(tiff, TIFFTAG_ICCPROFILE, &size, &profile) != 0) {
    metadata.set("color.icc", std::string(profile, size));
  }
}

Plane plane_of(const Series& series) {
  const Layout& layout = series.layout;
  Box box = Box(series.box).erase('c');
  if (box.names() == "zt") box = Box("tz", {box.size('t'), box.size('z')});
  box.insert(box.rank, 'y', layout.height).insert(box.rank, 'x', layout.width);
  const Index channels = series.box.size('c') * series.channels;
  if (channels > 1) box.insert(box.rank, 'c', channels);
  const bool packed = layout.bits % 8 != 0 && series.lookup.empty();
  return Plane::stored("data", files::array_box(files::shape_of(box), box.names()), layout.type(),
                       packed ? layout.bits : 0);
}

}  // namespace

Series choose_series(const File& file, Index file_size, Dataset& dataset) {
  Handle tiff(file.path(), "rmc");
  const std::string description = tiff.field<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
  std::vector<Page> pages = list_pages(tiff, file_size);
  std::vector<Stack> stacks;
  if (description.starts_with("ImageJ=")) {
    stacks.push_back(imagej_stack(pages, description, file_size));
  } else if (description.find("OME") != std::string::npos && description.starts_with('<')) {
    stacks =
        parse_ome(description, file.path().substr(file.path().rfind('/') + 1), std::ssize(pages));
    if (stacks.empty())
      file.host().warn(
          "no image of the OME description lies wholly in this file; reading its pages in order");
  }
  // In microscopy a palette only tints the display, and the samples are the measurement.
  const bool measured = !stacks.empty();
  Stack stack = choose_stack(file, measured ? std::move(stacks) : group_pages(pages, description));

  Series series;
  series.box = stack.box;
  series.layout = pages[stack.pages[0]].layout;
  series.swapped = TIFFIsByteSwapped(tiff) != 0;
  series.channels = series.layout.samples;
  for (const Index index : stack.pages) {
    series.pages.push_back(pages[index]);
    if (!same_picture(pages[index].layout, series.layout))
      fail("page ", index, " is unlike the others of its stack");
  }
  series.runs = std::ranges::all_of(series.pages, &Page::run);
  tiff.require(TIFFSetSubDirectory(tiff, series.pages[0].directory) != 0);
  if (!measured && !file.flag("stored")) display_samples(tiff, series);
  dataset.metadata = std::move(stack.metadata);
  describe_spacing(tiff, dataset.metadata);
  describe_colors(tiff, series, dataset.metadata);
  if (const int orientation = tiff.field<std::uint16_t>(TIFFTAG_ORIENTATION, 1); orientation != 1) {
    dataset.metadata.set("tiff.orientation", orientation);
  }
  dataset.planes.push_back(plane_of(series));
  return series;
}

}  // namespace sigloom::tiff
