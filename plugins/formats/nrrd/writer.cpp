// Teem spells the header, and the samples stream after it.
#include <zlib.h>

#include <filesystem>

#include "common/files/arrays.hpp"
#include "common/files/blocks.hpp"
#include "common/files/placement.hpp"
#include "common/grid/labels.hpp"
#include "formats/nrrd/format.hpp"
#include "formats/nrrd/header.hpp"

namespace sigloom::nrrd {
namespace {

constexpr Index gzip_block = 1 << 18;

/// A volume from NIfTI or DICOM lies in the patient's space.
int space_for(const Values& metadata) {
  const int named = airEnumVal(nrrdSpace, metadata.text("nrrd.space", "").c_str());
  if (named != nrrdSpaceUnknown && nrrdSpaceDimension(named) == 3) return named;
  const bool anatomical = metadata.has("nifti.sform_code") || metadata.has("nifti.qform_code") ||
                          (named != nrrdSpaceUnknown && named < nrrdSpaceScannerXYZ);
  return anatomical ? nrrdSpaceLeftPosteriorSuperior : nrrdSpaceUnknown;
}

/// `axes` are fastest first. Without a common unit, each axis keeps a spacing of its own.
void set_space(Nrrd& header, const std::string& axes, Values metadata) {
  anchor_grid(metadata);
  const std::vector<double> affine = affine_of(metadata);
  const std::string unit = world_unit(metadata);
  const auto is_apart = [&](char axis) {
    return is_space_axis(axis) && !unit_of(metadata, axis).empty() &&
           !is_length(unit_of(metadata, axis));
  };
  if (affine.empty() || std::ranges::any_of(axes, is_apart) ||
      std::ranges::none_of(axes, is_space_axis))
    return;
  const int space = space_for(metadata);
  const bool flat =
      axes.find('z') == std::string::npos && affine[8] == 0 && affine[9] == 0 && affine[11] == 0;
  call_teem([&] {
    return space != nrrdSpaceUnknown ? nrrdSpaceSet(&header, space)
                                     : nrrdSpaceDimensionSet(&header, flat ? 2 : 3);
  });
  for (unsigned row = 0; row < header.spaceDim; ++row) {
    const double sign = signs_of(space)[row];
    header.spaceOrigin[row] = sign * affine[4 * row + 3] + 0.0;
    if (!unit.empty())
      header.spaceUnits[row] = airStrdup(unit == "\u00C5" ? "angstrom" : unit.c_str());
    for (unsigned i = 0; i < header.dim; ++i) {
      if (is_space_axis(axes[i]))
        header.axis[i].spaceDirection[row] = sign * affine[4 * row + axes[i] - 'x'] + 0.0;
    }
  }
  const Value* const frame = metadata.find("nrrd.measurement_frame");
  for (size_t i = 0;
       frame != nullptr && frame->numbers.size() == 9 && header.spaceDim == 3 && i < 9; ++i)
    header.measurementFrame[i / 3][i % 3] = frame->numbers[i];
}

void set_axis(NrrdAxisInfo& info, char axis, const Dataset& dataset, const Values& metadata) {
  const bool rgb =
      metadata.is(meta::color_model, meta::ColorModel::rgb) && dataset.color_channels(0) == 3;
  info.kind = is_space_axis(axis) ? nrrdKindDomain : nrrdKindList;
  if (axis == 'c' && rgb) info.kind = info.size == 3 ? nrrdKindRGBColor : nrrdKindRGBAColor;
  if (axis == 't' || axis == 'c') info.label = airStrdup(axis == 't' ? "time" : "channel");
  const files::Placement placement = files::placement_of(metadata, axis);
  if (std::isfinite(info.spaceDirection[0]) || placement.spacing == 0) return;
  info.spacing = placement.spacing;
  if (placement.origin.value_or(0) == 0) return;
  info.center = nrrdCenterNode;
  info.min = *placement.origin;
}

/// Teem leaves the units of axes empty when it writes them.
std::string spell_units(const Nrrd& header, const std::string& axes, const Values& metadata) {
  std::string line = "units:";
  bool needed = false;
  for (size_t i = 0; i < axes.size(); ++i) {
    const std::string unit =
        std::isfinite(header.axis[i].spacing) ? unit_of(metadata, axes[i]) : "";
    const bool known = unit_size(unit) > 0;
    line += concat(" \"", known ? (unit == "\u00C5" ? "angstrom" : short_unit(unit)) : "", '"');
    needed = needed || known;
  }
  return needed ? line + '\n' : "";
}

/// Other programs read only the first member of a gzip stream, so it is compressed on one thread.
class NrrdWriter final : public Writer {
 public:
  NrrdWriter(const File& file, const Dataset& dataset) {
    const bool gzip = file.is("compression", "gzip");
    std::string header = spell_header(dataset, gzip) + '\n';
    std::filesystem::path path = file.path();
    if (files::has_suffix(file.path(), ".nhdr")) {
      path.replace_extension(gzip ? ".raw.gz" : ".raw");
      header.pop_back();
      files::OutputFile detached(file.stage());
      detached.write(std::exchange(header, {}) + "data file: ./" + path.filename().string() + '\n');
      detached.close();
    }
    const std::string staged = file.stage(path);
    output_.emplace(staged).write(header);
    if (!gzip) return;
    packed_.reset(gzopen(staged.c_str(), "ab1e"));
    if (!packed_) files::fail_system("create");
    blocks_.emplace(gzip_block, 1, [this](std::string_view block) {
      if (gzfwrite(block.data(), 1, block.size(), packed_.get()) < block.size())
        files::fail_system("write");
    });
  }

  void write(const Slab& slab) override {
    if (blocks_) return blocks_->push(files::bytes_of(slab.plane()));
    output_->write(files::bytes_of(slab.plane()));
  }

  void close() override {
    if (blocks_) blocks_->finish();
    if (packed_ && gzclose(packed_.release()) != Z_OK) files::fail_system("write");
    output_->close();
  }

 private:
  std::optional<files::OutputFile> output_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> packed_{nullptr, gzclose};
  std::optional<files::BlockStream> blocks_;
};

}  // namespace

std::string spell_header(const Dataset& dataset, bool gzip) {
  const Plane& plane = dataset.planes[0];
  if (code_of_type(plane.type) == 0 || plane.box.rank == 0 || plane.box.count() == 0)
    fail("NRRD cannot hold ", plane.box.describe(), " of ", name_of(plane.type), "; write .npz");
  const Values metadata = files::with_axes_by_place(dataset, "zyx");
  const Volume header(nrrdNew());
  header->type = code_of_type(plane.type);
  header->dim = plane.box.rank;
  std::string axes;
  for (int i = plane.box.rank - 1; i >= 0; --i) {
    header->axis[axes.size()].size = plane.box.shape[i];
    const char axis = plane.box.axes[i];
    axes += is_space_axis(axis) ? "xyz"[std::ranges::count_if(axes, is_space_axis)] : axis;
  }
  set_space(*header, axes, metadata);
  for (size_t i = 0; i < axes.size(); ++i) set_axis(header->axis[i], axes[i], dataset, metadata);
  if (plane.metadata.is_text(meta::range_unit))
    header->sampleUnits = airStrdup(plane.metadata.text(meta::range_unit).c_str());
  for (const auto& [key, value] : metadata.entries()) {
    // Slicer's extents count samples, which an op may have moved; it finds them again.
    if (key.starts_with("nrrd.key.") && !key.ends_with("_Extent"))
      nrrdKeyValueAdd(header.get(), key.substr(key.find("key.") + 4).c_str(), value.text.c_str());
  }
  if (grid::holds_labels(metadata)) nrrdKeyValueAdd(header.get(), "sigloom_labels", "1");

  const State state(nrrdIoStateNew());
  state->encoding = gzip ? nrrdEncodingGzip : nrrdEncodingRaw;
  state->format = nrrdFormatNRRD;
  state->skipData = state->skipFormatURL = AIR_TRUE;
  // Teem wants samples, though it does not look at them.
  header->data = std::malloc(1);
  char* text = nullptr;
  call_teem([&] { return nrrdStringWrite(&text, header.get(), state.get()); });
  std::string fields = take(text);
  return fields.erase(fields.find_last_not_of('\n') + 1) + '\n' +
         spell_units(*header, axes, metadata);
}

void prepare(const File& file, Dataset& dataset) {
  files::single_array(dataset, "NRRD");
  spell_header(dataset, file.is("compression", "gzip"));
}

std::unique_ptr<Writer> create(const File& file, const Dataset& dataset) {
  return std::make_unique<NrrdWriter>(file, dataset);
}

}  // namespace sigloom::nrrd
