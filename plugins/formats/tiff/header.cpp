#include "formats/tiff/header.hpp"

#include <sigloom/text.hpp>

#include "common/files/description.hpp"
#include "common/files/exif.hpp"
#include "common/files/picture.hpp"
#include "common/files/placement.hpp"
#include "common/grid/labels.hpp"
#include "formats/tiff/series.hpp"

namespace sigloom::tiff {
namespace {

/// The color model of a page's samples; empty if channels are unrelated.
std::string model_of(const Dataset& dataset) {
  const Index colors = dataset.color_channels(0);
  const bool looks_like_rgb =
      dataset.planes[0].type == Type::uint8 && !dataset.metadata.get(meta::color_separate, false);
  const std::string stated = dataset.metadata.text(meta::color_model, looks_like_rgb ? "rgb" : "");
  if (colors <= 1) return "gray";
  const bool fits =
      stated == "cmyk" ? colors == 4 : colors == 3 && (stated == "rgb" || stated == "ycbcr");
  return fits ? stated : "";
}

/// Unrelated channels get a page each, as in ImageJ. One picture must then be held whole.
Arrangement arrange_pages(const File& file, const Dataset& dataset) {
  const Box& box = dataset.planes[0].box;
  const std::string axes = inner_axes(box, 2);
  const bool channels_last = box.names().ends_with('c');
  if (!box.names().ends_with(axes + (channels_last ? "c" : ""))) {
    fail("TIFF needs the channels last, but the data is ", box.describe(), "; use `transpose`");
  }
  Box pages = box;
  for (const char axis : axes) pages.erase(axis);
  bool interleaved = channels_last && (axes.size() < 2 || !model_of(dataset).empty());
  if (channels_last && !interleaved && pages.rank == 1 &&
      box.count() * size_of(real_of(dataset.planes[0].type)) > file.memory_budget() / 8) {
    file.host().warn(
        "the channels share a page, which ImageJ cannot open; more --memory parts them");
    interleaved = true;
  }
  if (interleaved) pages.erase('c');
  const Box picture(
      "yxc", {axes.size() == 2 ? box.size(axes[0]) : 1, axes.empty() ? 1 : box.size(axes.back()),
              interleaved ? box.size('c') : 1});
  if (box.count() == 0 || picture.size('c') > UINT16_MAX ||
      std::max(picture.size('y'), picture.size('x')) > INT32_MAX) {
    fail("TIFF cannot hold ", box.describe(), "; write .npy");
  }
  return {pages, picture, dataset.planes[0].type};
}

bool has_prefix(const Values& values, std::string_view prefix) {
  return std::ranges::any_of(
      values.entries(), [prefix](const auto& entry) { return entry.first.starts_with(prefix); });
}

std::string description_for(const File& file, const Arrangement& arrangement,
                            const Dataset& dataset) {
  const auto& [pages, picture, type] = arrangement;
  const Values& metadata = dataset.metadata;
  const bool standard = std::string_view("tzc tc").find(pages.names()) != std::string_view::npos;
  const bool wants_ome = files::lower_case(file.path()).find(".ome.") != std::string::npos;
  const bool measured = metadata.has(meta::spacing('x')) ||
                        has_prefix(metadata, "color.channel.") || has_prefix(metadata, "imagej.") ||
                        has_prefix(metadata, "slice.") ||
                        has_prefix(dataset.planes[0].metadata, "range.");
  if (pages.rank == 0 && !wants_ome && !measured) return {};
  const bool imagej = picture.size('c') == 1 ? type == Type::uint8 || type == Type::uint16 ||
                                                   type == Type::int16 || type == Type::float32
                                             : picture.size('c') == 3 && type == Type::uint8;
  if (standard && imagej && !wants_ome) return spell_imagej(arrangement, dataset);
  const std::string ome = standard ? spell_ome(arrangement, metadata) : "";
  return ome.empty() ? spell_shape(arrangement) : ome;
}

/// The geometry in full; empty where the description tells all of it.
std::string notes_for(const Values& metadata, std::string_view description) {
  Dataset notes;
  for (const auto& [key, value] : metadata.entries()) {
    for (const char* prefix : {"affine", "spacing.", "unit.", "origin.", "nifti.sform_code",
                               "nifti.qform_code", "nrrd.space"}) {
      if (key.starts_with(prefix) && key != std::string_view(meta::affine_index))
        notes.metadata.set(key, value);
    }
  }
  if (grid::holds_labels(metadata)) notes.metadata.set(meta::labels, true);
  const bool kymograph = unit_ratio(unit_of(metadata, 'x'), unit_of(metadata, 'y')) == 0;
  const bool needed = metadata.has(meta::affine) || metadata.has(meta::origin('t')) ||
                      notes.metadata.has(meta::labels) || description.starts_with('{') ||
                      (kymograph && description.starts_with('<'));
  return needed && !notes.metadata.entries().empty() ? files::spell_description(notes) : "";
}

}  // namespace

Index tile_side(const File& file, const Box& picture) {
  return file.integer("tile", std::min(picture.size('y'), picture.size('x')) > 8192 ? 256 : 0);
}

Header::Header(const File& file, const Dataset& dataset)
    : arrangement_(arrange_pages(file, dataset)), dataset_(dataset) {
  std::string placed = inner_axes(dataset.planes[0].box, 2);
  for (char& axis : std::span(arrangement_.pages.axes, arrangement_.pages.rank)) {
    if (!is_space_axis(axis)) continue;
    placed += std::exchange(axis, 'z');
    break;
  }
  const Values& metadata = dataset_.metadata = files::with_axes_by_place(dataset, placed);
  files::warn_of_lost_directions(file, metadata, arrangement_.pages.has('z') ? "zyx" : "yx");
  description_ = description_for(file, arrangement_, dataset_);
  const bool imagej = description_.starts_with("ImageJ");
  if (!imagej && dataset.planes[0].metadata.has(meta::range_curve))
    file.host().warn("ImageJ's calibration is left out, as this is no ImageJ file");
  if (imagej || description_.starts_with('<'))
    tags_ = spell_imagej_tags(arrangement_, dataset_, imagej);
  const bool labeled = has_prefix(metadata, "slice.") || has_prefix(metadata, "color.channel.");
  joined_ = imagej && labeled && arrangement_.pages.count() > 1 && file.is("compression", "none") &&
            tile_side(file, arrangement_.picture) == 0 &&
            arrangement_.pages.count() * arrangement_.picture.size('y') <= INT32_MAX;
  if (joined_) description_ += concat("images=", arrangement_.pages.count(), '\n');
  if (const std::string notes = notes_for(metadata, description_); !notes.empty())
    tags_.push_back(files::make_tag(notes_id, files::text_tag, notes));
  if (metadata.is_text(meta::photo_xmp))
    tags_.push_back(files::make_tag(xmp_id, files::byte_tag, metadata.text(meta::photo_xmp)));
}

Index Header::byte_count() const {
  Index bytes =
      2 * std::ssize(description_) + std::ssize(dataset_.metadata.get(meta::photo_exif, ""));
  for (const files::Tag& tag : tags_) bytes += std::ssize(tag.bytes);
  return bytes;
}

void Header::describe_page(Handle& tiff, bool first) const {
  const Index orientation = dataset_.metadata.integer("tiff.orientation", 1);
  if (orientation > 1 && orientation <= 8)
    tiff.set(TIFFTAG_ORIENTATION, static_cast<int>(orientation));
  set_colors(tiff, first);
  set_resolution(tiff);
  if (first && !description_.empty()) tiff.set(TIFFTAG_IMAGEDESCRIPTION, description_.c_str());
}

/// Makes `first` the directory of one page, and returns those of the others for `offset`.
std::string Header::divide_pages(files::Directory& first, Index offset, bool big) const {
  const auto set = [](files::Directory& directory, int id, Index value, bool wide) {
    *std::ranges::find(directory.tags, id, &files::Tag::id) = files::make_tag(
        id, wide ? files::long8_tag : files::long_tag, files::little_endian(value, wide ? 8 : 4));
  };
  const auto start = static_cast<Index>(first.find(TIFFTAG_STRIPOFFSETS)->number());
  const Index size = arrangement_.picture.count() * size_of(arrangement_.type);
  set(first, TIFFTAG_IMAGELENGTH, arrangement_.picture.size('y'), false);
  set(first, TIFFTAG_ROWSPERSTRIP, arrangement_.picture.size('y'), false);
  set(first, TIFFTAG_STRIPOFFSETS, start, big);
  set(first, TIFFTAG_STRIPBYTECOUNTS, size, big);
  first.next = offset;
  files::Directory other = first;
  std::erase_if(other.tags, [](const files::Tag& tag) {
    return tag.id == TIFFTAG_IMAGEDESCRIPTION || tag.id == TIFFTAG_ICCPROFILE;
  });
  const Index length = std::ssize(files::spell_directory(other, 0, big));
  std::string bytes;
  for (Index page = 1; page < arrangement_.pages.count(); ++page) {
    set(other, TIFFTAG_STRIPOFFSETS, start + page * size, big);
    other.next = page + 1 < arrangement_.pages.count() ? offset + page * length : 0;
    bytes += files::spell_directory(other, offset + (page - 1) * length, big);
  }
  return bytes;
}

void Header::finish(const std::string& path) const {
  files::Exif exif = files::parse_exif(dataset_.metadata.get(meta::photo_exif, ""));
  if (tags_.empty() && !joined_ && !dataset_.metadata.has(meta::photo_exif)) return;
  files::InputFile input(path);
  const files::TagReader reader(input, input.size());
  const bool big = reader.is_big();
  const Index end = round_up(input.size(), 2);
  std::string rest = files::spell_subdirectories(exif, end, big);
  files::Directory directory = reader.first_directory();
  for (files::Tag& tag : directory.tags) tag = reader.load(tag);
  if (joined_) rest += divide_pages(directory, end + std::ssize(rest), big);
  for (const std::vector<files::Tag>& added : {tags_, exif.main}) {
    for (const files::Tag& tag : added) {
      if (directory.find(tag.id) == nullptr) directory.tags.push_back(tag);
    }
  }
  const Index start = end + std::ssize(rest);
  files::OutputFile output(path, files::OutputFile::Existing::kept);
  output.write_at(end, rest + files::spell_directory(directory, start, big));
  output.write_at(big ? 8 : 4, files::little_endian(start, big ? 8 : 4));
  output.close();
}

void Header::set_colors(Handle& tiff, bool first) const {
  const Index samples = arrangement_.picture.size('c');
  const std::string model = samples == 1 ? "gray" : model_of(dataset_);
  const auto [photometric, colors] = model == "rgb"     ? std::pair(PHOTOMETRIC_RGB, 3)
                                     : model == "ycbcr" ? std::pair(PHOTOMETRIC_YCBCR, 3)
                                     : model == "cmyk"  ? std::pair(PHOTOMETRIC_SEPARATED, 4)
                                                        : std::pair(PHOTOMETRIC_MINISBLACK, 1);
  tiff.set(TIFFTAG_PHOTOMETRIC, photometric);
  if (model == "ycbcr") tiff.set(TIFFTAG_YCBCRSUBSAMPLING, 1, 1);
  if (std::vector<std::uint16_t> extra(samples - colors, EXTRASAMPLE_UNSPECIFIED); !extra.empty()) {
    if (dataset_.metadata.get(meta::color_alpha, false)) {
      extra.back() = dataset_.metadata.flag("tiff.premultiplied") ? EXTRASAMPLE_ASSOCALPHA
                                                                  : EXTRASAMPLE_UNASSALPHA;
    }
    tiff.set(TIFFTAG_EXTRASAMPLES, static_cast<int>(extra.size()), extra.data());
  }
  if (const std::string icc = files::profile_for(dataset_, model); first && !icc.empty()) {
    tiff.set(TIFFTAG_ICCPROFILE, static_cast<std::uint32_t>(icc.size()), icc.data());
  }
}

/// ImageJ names the unit in its description. Otherwise a spacing is in centimeters, and the
/// resolution of a print in inches.
void Header::set_resolution(Handle& tiff) const {
  const Values& metadata = dataset_.metadata;
  const bool spaced = metadata.has(meta::spacing('x'));
  const char* const unit = spaced ? "cm" : "in";
  double across = files::resolution(metadata, 'x', unit);
  double down = files::resolution(metadata, 'y', unit);
  const bool physical = across > 0 && down > 0 && !(spaced && description_.starts_with("ImageJ"));
  if (!physical && spaced) {
    across = 1 / metadata.number(meta::spacing('x'));
    down = 1 / in_unit(metadata.get(meta::spacing('y'), 1), unit_of(metadata, 'y'),
                       unit_of(metadata, 'x'));
  } else if (!physical) {
    across = 1 / metadata.get(meta::pixel_aspect, 1);
    down = 1;
  }
  if (!(std::min(across, down) > 1e-9 && std::max(across, down) < 1e9)) return;
  tiff.set(TIFFTAG_XRESOLUTION, across);
  tiff.set(TIFFTAG_YRESOLUTION, down);
  tiff.set(TIFFTAG_RESOLUTIONUNIT,
           physical ? (spaced ? RESUNIT_CENTIMETER : RESUNIT_INCH) : RESUNIT_NONE);
}

}  // namespace sigloom::tiff
