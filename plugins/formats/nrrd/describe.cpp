#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "common/files/placement.hpp"
#include "common/grid/channels.hpp"
#include "formats/nrrd/header.hpp"

namespace sigloom::nrrd {
namespace {

std::string text_or_empty(const char* text) { return text != nullptr ? text : ""; }

bool has_direction(const Nrrd& header, const NrrdAxisInfo& axis) {
  return header.spaceDim > 0 && std::isfinite(axis.spaceDirection[0]);
}

bool is_color(int kind) {
  return kind == nrrdKindRGBColor || kind == nrrdKindRGBAColor || kind == nrrdKind3Color ||
         kind == nrrdKind4Color;
}

/// 's' for an axis in space, and else t or c. A plain list is time unless it is the fastest axis.
char role_of(const Nrrd& header, unsigned index) {
  const NrrdAxisInfo& axis = header.axis[index];
  const std::string label = files::lower_case(text_or_empty(axis.label));
  if (axis.kind == nrrdKindTime || label == "time" || label == "t") return 't';
  if (label == "channel" || label == "c") return 'c';
  const bool plain = axis.kind == nrrdKindUnknown || nrrdKindIsDomain(axis.kind) != 0;
  if (has_direction(header, axis) || (plain && header.spaceDim == 0)) return 's';
  return (plain || axis.kind == nrrdKindList) && index > 0 ? 't' : 'c';
}

/// Fastest first.
std::string axes_of(const Nrrd& header) {
  std::string axes;
  for (unsigned i = 0; i < header.dim; ++i) {
    const char role = role_of(header, i);
    const std::string names =
        concat(role == 's' ? "xyzt" : (role == 't' ? "tc" : "ct"), "wvusrqpo");
    axes += names[names.find_first_not_of(axes)];
  }
  return axes;
}

/// A slice gets a third direction, at right angles to it.
void complete_directions(std::vector<double>& affine, const std::string& axes) {
  const auto at = [&affine](int row, int column) -> double& {
    return affine[4 * (row % 3) + column];
  };
  if (axes.find('y') == std::string::npos)
    at(std::abs(at(1, 0)) > std::abs(at(0, 0)) ? 0 : 1, 1) = 1;
  if (axes.find('z') != std::string::npos) return;
  const double area = step_length(affine, 'x') * step_length(affine, 'y');
  for (int row = 0; row < 3 && area > 0; ++row)
    at(row, 2) = (at(row + 1, 0) * at(row + 2, 1) - at(row + 2, 0) * at(row + 1, 1)) / area;
}

void describe_space(const Nrrd& header, const std::string& axes, Values& metadata) {
  const bool anatomical = header.space > nrrdSpaceUnknown && header.space < nrrdSpaceScannerXYZ;
  std::string unit = short_unit(text_or_empty(header.spaceUnits[0]));
  if (unit.empty() && anatomical) unit = "mm";
  const auto coordinate = [&](const double* vector, unsigned row) {
    if (row >= header.spaceDim || !std::isfinite(vector[row])) return 0.0;
    return signs_of(header.space)[row] *
           in_unit(vector[row], text_or_empty(header.spaceUnits[row]), unit);
  };
  std::vector<double> affine(16);
  affine[15] = 1;
  for (unsigned i = 0; i < header.dim; ++i) {
    if (!has_direction(header, header.axis[i])) continue;
    if (axes[i] == 't' && header.spaceDim > 3) {
      files::describe_spacing(metadata, 't', header.axis[i].spaceDirection[3],
                              text_or_empty(header.spaceUnits[3]));
    }
    if (!is_space_axis(axes[i])) continue;
    for (unsigned row = 0; row < 3; ++row) {
      affine[4 * row + axes[i] - 'x'] = coordinate(header.axis[i].spaceDirection, row);
      affine[4 * row + 3] = coordinate(header.spaceOrigin, row);
    }
    files::describe_spacing(metadata, axes[i], step_length(affine, axes[i]), unit);
  }
  if (!(step_length(affine, 'x') > 0)) return;
  complete_directions(affine, axes);
  metadata.set(meta::affine, affine);
  if (header.space == nrrdSpaceUnknown) return;
  metadata.set("nrrd.space", airEnumStr(nrrdSpace, header.space));
  if (header.spaceDim != 3 || !std::isfinite(header.measurementFrame[0][0])) return;
  std::vector<double> frame(9);
  for (int i = 0; i < 9; ++i) frame[i] = header.measurementFrame[i / 3][i % 3];
  metadata.set("nrrd.measurement_frame", frame);
}

/// An axis's minimum is the edge of its first cell, unless its samples are nodes.
void describe_axes(const Nrrd& header, const std::string& axes, Values& metadata) {
  for (unsigned i = 0; i < header.dim; ++i) {
    if (axes[i] == 'c') continue;
    const NrrdAxisInfo& axis = header.axis[i];
    files::describe_spacing(metadata, axes[i], std::abs(axis.spacing), text_or_empty(axis.units));
  }
  for (unsigned i = 0; i < header.dim; ++i) {
    const NrrdAxisInfo& axis = header.axis[i];
    if (axis.spacing < 0 && is_space_axis(axes[i])) files::describe_reversal(metadata, axes[i]);
    files::describe_origin(metadata, axes[i],
                           axis.min + (axis.center == nrrdCenterNode ? 0 : axis.spacing / 2));
  }
}

}  // namespace

Dataset describe(const Nrrd& header) {
  if (type_of_code(header.type) == Type::none) fail("NRRD's type 'block' is not supported");
  if (header.dim > max_rank)
    fail("the array has ", header.dim, " axes; at most ", max_rank, " are supported");
  const std::string axes = axes_of(header);
  std::vector<Index> shape;
  for (unsigned i = header.dim; i-- > 0;) shape.push_back(static_cast<Index>(header.axis[i].size));
  Dataset dataset;
  dataset.planes.push_back(
      Plane::stored("data", files::array_box(shape, std::string(axes.rbegin(), axes.rend())),
                    type_of_code(header.type)));
  Values& metadata = dataset.metadata;
  describe_axes(header, axes, metadata);
  describe_space(header, axes, metadata);
  if (const size_t at = axes.find('c'); at != std::string::npos && is_color(header.axis[at].kind)) {
    metadata.set(meta::color_model, meta::ColorModel::rgb);
    if (header.axis[at].size == 4) metadata.set(meta::color_alpha, true);
  } else if (at != std::string::npos) {
    grid::mark_separate(metadata);
  }
  if (!text_or_empty(header.sampleUnits).empty())
    dataset.planes[0].metadata.set(meta::range_unit, header.sampleUnits);
  for (unsigned i = 0; i < nrrdKeyValueSize(&header); ++i) {
    const std::string key = header.kvp[2 * i];
    // 3D Slicer describes each segment of a segmentation.
    if (key.starts_with("Segment0_") || key == "sigloom_labels") metadata.set(meta::labels, true);
    if (key != "sigloom_labels") metadata.set("nrrd.key." + key, header.kvp[2 * i + 1]);
  }
  return dataset;
}

}  // namespace sigloom::nrrd
