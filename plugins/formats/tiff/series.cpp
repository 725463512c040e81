#include "formats/tiff/series.hpp"

#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "common/files/description.hpp"
#include "common/files/exif.hpp"
#include "common/files/picture.hpp"
#include "common/files/placement.hpp"
#include "common/grid/channels.hpp"

namespace sigloom::tiff {
namespace {

std::string text_of_tag(const files::TagReader& tags, const files::Directory& directory, int id) {
  const files::Tag* const tag = directory.find(id);
  if (tag == nullptr) return {};
  std::string text = tags.load(*tag).bytes;
  text.erase(std::ranges::find(text, '\0'), text.end());
  return text;
}

void describe_resolution(const Handle& tiff, int orientation, Values& metadata) {
  if (metadata.has(meta::spacing('x'))) return;
  std::array<double, 2> density{tiff.field<float>(TIFFTAG_XRESOLUTION),
                                tiff.field<float>(TIFFTAG_YRESOLUTION)};
  if (files::is_turned(orientation)) std::swap(density[0], density[1]);
  const int code = tiff.field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
  files::describe_resolution(
      metadata, density[0], density[1],
      code == RESUNIT_INCH ? "in" : (code == RESUNIT_CENTIMETER ? "cm" : ""));
}

/// A description that counts the pages would be wrong in the output.
void describe_photograph(const files::TagReader& tags, const files::Directory& directory,
                         bool measured, Values& metadata) {
  files::Exif exif = files::read_exif(tags);
  std::erase_if(exif.main, [measured](const files::Tag& tag) {
    const bool structured = measured || tag.bytes.starts_with('{') || tag.bytes.starts_with('<');
    return tag.id == TIFFTAG_IMAGEDESCRIPTION && structured;
  });
  if (exif.main.size() == 1 && exif.main[0].id == TIFFTAG_SOFTWARE) exif.main.clear();
  files::describe_photo(metadata, std::move(exif), text_of_tag(tags, directory, xmp_id));
}

/// ImageJ holds signed 16-bit samples 32768 higher, and its straight line may say no more than
/// that.
Type calibrate(const File& file, Stack& stack, Series& series) {
  const Type stored = series.layout.type();
  const bool applies = (stored == Type::uint8 || stored == Type::uint16 || stored == Type::int16) &&
                       series.layout.samples == 1 && std::isfinite(stack.slope + stack.intercept);
  const double shift = stored == Type::int16 ? 32768 : 0;
  Display& display = series.display;
  if (applies && file.flag("stored") && (stack.slope != 1 || stack.intercept != 0)) {
    stack.plane_metadata.set(meta::range_curve, std::vector{0.0, stack.intercept, stack.slope});
  } else if (applies && (stack.slope != 1 || stack.intercept != 0)) {
    display.slope = stack.slope;
    display.intercept = stack.intercept + stack.slope * shift;
  }
  if (const Value* const windows = stack.plane_metadata.find(meta::range_display)) {
    std::vector<double> limits = windows->numbers;
    for (double& limit : limits) limit = display.slope * (limit - shift) + display.intercept;
    stack.plane_metadata.set(meta::range_display, limits);
  }
  if (stack.plane_metadata.has(meta::range_curve) && !file.flag("stored")) {
    file.host().warn(
        "the values are as stored; ImageJ's calibration curve is passed on to ImageJ files only");
  }
  if (!display.scales()) return stored;
  const bool is_signed =
      stored == Type::uint16 && display.slope == 1 && display.intercept == -32768;
  return is_signed ? Type::int16 : Type::float32;
}

/// Sorts the stored axes into the order t z y x c.
Box plane_box(const Stack& stack, int orientation, Series& series) {
  std::string picture = stack.picture_axes;
  if (files::is_turned(orientation)) std::swap(picture[0], picture[1]);
  const int turn = (orientation - 1) % 4;
  if (turn >= 2) series.reversed += files::is_turned(orientation) ? 'x' : 'y';
  if (turn == 1 || turn == 2) series.reversed += files::is_turned(orientation) ? 'y' : 'x';

  const bool channel_pages = picture[2] == 'c' && stack.box.has('c');
  const Index channels = series.display.channels * (channel_pages ? stack.box.size('c') : 1);
  const std::array lengths{series.layout.height, series.layout.width, channels};
  series.box = stack.box;
  Box box;
  for (const char axis : std::string_view("qrsuvwtzyxc")) {
    const size_t within = picture.find(axis);
    if (within != std::string::npos && (within < 2 || channels > 1)) {
      box.insert(box.rank, axis, lengths[within]);
      series.stored_axes += "yxc"[within];
    } else if (const int place = stack.box.find(axis); place >= 0 && stack.box.count() > 1) {
      // Digits keep the axes of the pages apart from those within a page.
      box.insert(box.rank, axis, stack.box.size(axis));
      series.stored_axes += series.box.axes[place] = static_cast<char>('0' + place);
    }
  }
  if (box.count() !=
      Box("zyxc", {stack.box.count(), lengths[0], lengths[1], series.display.channels}).count())
    fail("the description's axes do not fit the pages");
  return files::array_box(files::shape_of(box), box.names());
}

/// Starts from Sigloom's own notes, which the standard tags correct.
void merge_notes(std::string_view notes, const Box& box, Values& metadata) {
  if (notes.empty()) return;
  Values own = files::parse_description(notes).metadata;
  files::prefer_standard(own, metadata, inner_axes(box));
  metadata.erase(meta::affine).erase("print");
  for (const auto& [key, value] : own.entries()) metadata.set(key, value);
}

}  // namespace

Series open_series(const File& file, Dataset& dataset) {
  files::InputFile input(file.path());
  Handle own(file.path(), "rmc");
  const files::TagReader tags(input, input.size());
  const files::Directory directory = tags.first_directory();
  Choice choice = choose_stack(file, own, tags, input.size());
  Stack& stack = choice.stack;
  Series series;
  series.pages = std::move(choice.pages);
  series.paths = std::move(choice.paths);
  series.layout = series.pages[0].layout;
  series.swapped = TIFFIsByteSwapped(own) != 0;

  std::optional<Handle> other;
  Handle& tiff =
      series.pages[0].file == 0 ? own : other.emplace(series.paths[series.pages[0].file], "rmc");
  if (TIFFCurrentDirOffset(tiff) != series.pages[0].directory)
    tiff.require(TIFFSetSubDirectory(tiff, series.pages[0].directory) != 0);
  const bool as_stored = choice.measured || file.flag("stored");
  series.display = display_of(tiff, series.layout, as_stored);
  series.display.no_data = files::parse_number(text_of_tag(tags, directory, 42113)).value_or(0);
  for (Page& page : series.pages) page.layout.planar &= !series.display.rendered;
  series.runs = !series.display.rendered && std::ranges::all_of(series.pages, &Page::run);
  if (TIFFIsTiled(tiff) == 0 && std::ranges::any_of(series.pages, &Page::sparse))
    file.host().warn("the file leaves out some strips, which are read as empty");

  Values& metadata = dataset.metadata;
  const Values described = std::exchange(stack.metadata, {});
  if (choice.measured) read_imagej_tags(tags, directory, stack);
  metadata = stack.metadata;
  files::prefer_standard(metadata, described, "");
  for (const auto& [key, value] : described.entries()) metadata.set(key, value);

  int orientation = tiff.field<std::uint16_t>(TIFFTAG_ORIENTATION, 1);
  if (orientation != 1 && as_stored) metadata.set("tiff.orientation", orientation);
  if (as_stored || orientation < 1 || orientation > 8) orientation = 1;
  const Box box = plane_box(stack, orientation, series);
  describe_resolution(tiff, orientation, metadata);
  describe_photograph(tags, directory, choice.measured, metadata);
  if (!stack.box.has('c') && !stack.separate && (stack.picture_axes[2] == 'c' || !box.has('c')))
    describe_colors(tiff, series.layout, series.display, metadata);
  if (stack.picture_axes[2] != 'c' && !box.has('c'))
    metadata.erase(meta::all_color).set(meta::color_model, meta::ColorModel::gray);
  if (box.has('c') && !metadata.has(meta::color_model)) grid::mark_separate(metadata);
  merge_notes(text_of_tag(tags, directory, notes_id), box, metadata);

  const Type type = calibrate(file, stack, series);
  const bool packed =
      series.layout.bits % 8 != 0 && series.display.lookup.empty() && !series.display.scales();
  dataset.planes.push_back(Plane::stored("data", box, type, packed ? series.layout.bits : 0));
  dataset.planes[0].metadata = stack.plane_metadata;
  return series;
}

}  // namespace sigloom::tiff
