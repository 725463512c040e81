#include "formats/nifti/header.hpp"

#include <nifti2_io.h>

#include <cmath>
#include <sigloom/files.hpp>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "common/files/placement.hpp"
#include "common/grid/channels.hpp"
#include "formats/nifti/acquisition.hpp"

namespace sigloom::nifti {
namespace {

struct Datatype {
  int code;
  Type type;
  Index channels = 1;
};
constexpr std::array<Datatype, 14> datatypes{{{DT_UINT8, Type::uint8},
                                              {DT_INT8, Type::int8},
                                              {DT_UINT16, Type::uint16},
                                              {DT_INT16, Type::int16},
                                              {DT_UINT32, Type::uint32},
                                              {DT_INT32, Type::int32},
                                              {DT_UINT64, Type::uint64},
                                              {DT_INT64, Type::int64},
                                              {DT_FLOAT32, Type::float32},
                                              {DT_FLOAT64, Type::float64},
                                              {DT_COMPLEX64, Type::complex64},
                                              {DT_COMPLEX128, Type::complex128},
                                              {DT_RGB24, Type::uint8, 3},
                                              {DT_RGBA32, Type::uint8, 4}}};

using UnitCode = std::pair<int, std::string_view>;
constexpr std::array<UnitCode, 3> space_units{
    {{NIFTI_UNITS_METER, "m"}, {NIFTI_UNITS_MM, "mm"}, {NIFTI_UNITS_MICRON, "um"}}};
constexpr std::array<UnitCode, 6> time_units{{{NIFTI_UNITS_SEC, "s"},
                                              {NIFTI_UNITS_MSEC, "ms"},
                                              {NIFTI_UNITS_USEC, "us"},
                                              {NIFTI_UNITS_HZ, "Hz"},
                                              {NIFTI_UNITS_PPM, "ppm"},
                                              {NIFTI_UNITS_RADS, "rad/s"}}};

/// The axes of dimensions 1 to 7. The fifth holds the components of a vector.
constexpr std::string_view dimension_axes = "xyztcwv";

/// Calls `visit(key, field)` for the numbers that only pass through.
template <class Raw, class Visit>
void for_each_kept_number(Raw& raw, const Visit& visit) {
  visit("nifti.intent_code", raw.intent_code);
  visit("nifti.intent_p1", raw.intent_p1);
  visit("nifti.intent_p2", raw.intent_p2);
  visit("nifti.intent_p3", raw.intent_p3);
  visit("nifti.dim_info", raw.dim_info);
  visit("nifti.slice_code", raw.slice_code);
  visit("nifti.slice_start", raw.slice_start);
  visit("nifti.slice_end", raw.slice_end);
  visit("nifti.slice_duration", raw.slice_duration);
  visit("nifti.toffset", raw.toffset);
  visit("nifti.qform_code", raw.qform_code);
  visit("nifti.sform_code", raw.sform_code);
}

template <class Raw>
Plane parse_plane(const Raw& raw) {
  const auto datatype = std::ranges::find(datatypes, raw.datatype, &Datatype::code);
  if (datatype == datatypes.end()) fail("the NIfTI datatype ", +raw.datatype, " is not supported");
  if (raw.dim[0] < 1 || raw.dim[0] > 7) fail("the header is damaged: ", +raw.dim[0], " dimensions");
  std::vector<Index> shape;
  std::string axes;
  for (Index i = raw.dim[0]; i >= 1; --i) {
    if (raw.dim[i] < 1) fail("the header is damaged: dimension ", i, " is ", +raw.dim[i]);
    if (raw.dim[i] == 1 && (i > 4 || (i == 4 && raw.dim[0] > 4))) continue;
    shape.push_back(raw.dim[i]);
    axes += dimension_axes[i - 1];
  }
  if (datatype->channels > 1) {
    shape.push_back(datatype->channels);
    axes += 'c';
  }
  return Plane::stored("data", files::array_box(shape, axes), datatype->type);
}

template <class Raw>
void parse_geometry(const Raw& raw, const Box& box, Values& metadata) {
  for (int i = 0; i < 4; ++i) {
    const char axis = dimension_axes[i];
    const double spacing = std::abs(raw.pixdim[i + 1]);
    if ((axis == 't' && !box.has(axis)) || !(spacing > 0) || std::isinf(spacing)) continue;
    metadata.set(meta::spacing(axis), spacing);
    const int code = i < 3 ? XYZT_TO_SPACE(raw.xyzt_units) : XYZT_TO_TIME(raw.xyzt_units);
    for (const auto& [known, name] : i < 3 ? std::span<const UnitCode>(space_units) : time_units) {
      if (known == code) metadata.set(meta::unit(axis), name);
    }
  }
  if (raw.qform_code > 0) {
    const nifti_dmat44 matrix = nifti_quatern_to_dmat44(
        raw.quatern_b, raw.quatern_c, raw.quatern_d, raw.qoffset_x, raw.qoffset_y, raw.qoffset_z,
        raw.pixdim[1], raw.pixdim[2], raw.pixdim[3], raw.pixdim[0] < 0 ? -1 : 1);
    std::vector<double> affine(16);
    std::memcpy(affine.data(), matrix.m, sizeof matrix.m);
    metadata.set(raw.sform_code > 0 ? meta::affine_qform : meta::affine, affine);
  }
  if (raw.sform_code > 0) {
    std::vector<double> affine;
    for (const auto* row : {raw.srow_x, raw.srow_y, raw.srow_z}) {
      affine.insert(affine.end(), row, row + 4);
    }
    affine.insert(affine.end(), {0, 0, 0, 1});
    metadata.set(meta::affine, affine);
  }
}

template <class Raw>
Header parse(std::string_view bytes, int version) {
  Raw raw;
  bytes.copy(reinterpret_cast<char*>(&raw), sizeof raw);
  Header header;
  header.size = sizeof raw;
  header.swapped = raw.sizeof_hdr != header.size;
  if (header.swapped) swap_nifti_header(&raw, std::max(version, 1));
  header.paired = version == 0 || raw.magic[1] == 'i';
  header.plane = parse_plane(raw);
  if (!(raw.vox_offset >= 0 && raw.vox_offset < Index{1} << 40)) fail("the header is damaged");
  header.data_offset = std::max<Index>(raw.vox_offset, header.paired ? 0 : header.size + 4);
  const bool colors = raw.datatype == DT_RGB24 || raw.datatype == DT_RGBA32;
  if (std::isfinite(raw.scl_slope) && raw.scl_slope != 0 && !colors) {
    header.slope = raw.scl_slope;
    header.intercept = std::isfinite(raw.scl_inter) ? raw.scl_inter : 0;
  }
  Values& metadata = header.metadata;
  if (version == 0) raw.qform_code = raw.sform_code = 0;
  if (version == 0) raw.xyzt_units = 0;
  parse_geometry(raw, header.plane.box, metadata);
  if (colors) metadata.set(meta::color_model, meta::ColorModel::rgb);
  if (raw.datatype == DT_RGBA32) metadata.set(meta::color_alpha, true);
  if (!colors && header.plane.box.has('c')) grid::mark_separate(metadata);
  metadata.set("nifti.version", std::max(version, 1));
  if (version == 0) return header;
  for_each_kept_number(raw, [&metadata](const char* key, double value) {
    if (value != 0) metadata.set(key, value);
  });
  if (raw.toffset != 0 && metadata.has(meta::spacing('t')))
    files::describe_origin(metadata.erase("nifti.toffset"), 't', raw.toffset);
  note_acquisition(metadata, header.plane.box);
  if (raw.cal_min < raw.cal_max && !header.plane.box.has('c'))
    header.plane.metadata.set(meta::range_display, std::vector<double>{raw.cal_min, raw.cal_max});
  const std::string intent(raw.intent_name, strnlen(raw.intent_name, sizeof raw.intent_name));
  if (!intent.empty()) metadata.set("nifti.intent_name", intent);
  const std::string description(raw.descrip, strnlen(raw.descrip, sizeof raw.descrip));
  if (!description.empty()) metadata.set("nifti.description", description);
  return header;
}

struct Layout {
  Datatype datatype;
  std::vector<Index> dimensions;  // fastest first
};

Layout layout_of(const Dataset& dataset) {
  const Plane& plane = dataset.planes[0];
  Box box = plane.box;
  const Index channels = box.names().ends_with('c') ? box.size('c') : 1;
  if (box.names().ends_with('c')) box.erase('c');
  const auto datatype = std::ranges::find_if(datatypes, [&](const Datatype& candidate) {
    return candidate.type == plane.type && candidate.channels == channels;
  });
  if (datatype == datatypes.end() ||
      (channels > 1 && dataset.metadata.get(meta::color_separate, false))) {
    fail("NIfTI stores channels outermost, but the data is ", plane.box.describe(),
         "; first use `transpose axes=c", box.names(), "`, or `select` one");
  }
  Layout layout{*datatype, {}};
  for (int i = box.rank - 1; i >= 0; --i) {
    const size_t place = std::string_view("   tc").find(box.axes[i]);
    if (place != std::string_view::npos && i < box.rank - 1 && layout.dimensions.size() < place) {
      layout.dimensions.resize(place, 1);
    }
    layout.dimensions.push_back(box.shape[i]);
  }
  if (layout.dimensions.empty() || layout.dimensions.size() > 7 || box.count() == 0) {
    fail("NIfTI cannot hold ", plane.box.describe(), "; write .npz");
  }
  return layout;
}

/// A unit that NIfTI lacks becomes `usual`; null for one that is neither.
const UnitCode* stored_unit(std::span<const UnitCode> units, const std::string& unit,
                            std::string_view usual) {
  const std::string_view name =
      std::ranges::count(units, unit, &UnitCode::second) > 0 ? unit : usual;
  return unit_ratio(unit, name) > 0 ? &*std::ranges::find(units, name, &UnitCode::second) : nullptr;
}

/// In the unit of the file.
std::vector<double> stored_affine(const Values& metadata, std::string_view key,
                                  std::string_view unit) {
  std::vector<double> affine = affine_of(metadata, key);
  for (size_t i = 0; i + 4 < affine.size(); ++i)
    affine[i] = in_unit(affine[i], world_unit(metadata), unit);
  return affine;
}

template <class Raw>
void spell_geometry(Raw& raw, Values metadata) {
  // All of space has one unit.
  const UnitCode* const space = stored_unit(space_units, world_unit(metadata), "mm");
  const UnitCode* const time = stored_unit(time_units, unit_of(metadata, 't'), "s");
  raw.xyzt_units = (space != nullptr ? space->first : 0) | (time != nullptr ? time->first : 0);
  const std::string_view unit = space != nullptr ? space->second : "";
  // Programs differ in where they put a volume without a matrix, so it does not get one.
  const bool unplaced = metadata.has("nifti.version") && raw.qform_code <= 0 && raw.sform_code <= 0;
  anchor_grid(metadata);
  if (unplaced && metadata.get(meta::affine_implied, false)) metadata.erase(meta::affine);
  const std::vector<double> affine = stored_affine(metadata, meta::affine, unit);
  std::fill_n(raw.pixdim, 8, 1);
  for (const char axis : {'x', 'y', 'z'}) {
    const auto key = meta::spacing(axis);
    if (!affine.empty()) raw.pixdim[axis - 'x' + 1] = step_length(affine, axis);
    if (metadata.has(key))
      raw.pixdim[axis - 'x' + 1] = in_unit(metadata.number(key), unit_of(metadata, axis), unit);
  }
  const double tick = in_unit(1, unit_of(metadata, 't'), time != nullptr ? time->second : "");
  raw.pixdim[4] = metadata.get(meta::spacing('t'), 1) * tick;
  if (metadata.has(meta::origin('t'))) raw.toffset = metadata.number(meta::origin('t')) * tick;
  if (affine.empty()) {
    raw.qform_code = raw.sform_code = 0;
    return;
  }
  if (raw.qform_code <= 0 && raw.sform_code <= 0) raw.sform_code = NIFTI_XFORM_ALIGNED_ANAT;
  std::copy_n(&affine[0], 4, raw.srow_x);
  std::copy_n(&affine[4], 4, raw.srow_y);
  std::copy_n(&affine[8], 4, raw.srow_z);

  const std::vector<double> own = stored_affine(metadata, meta::affine_qform, unit);
  nifti_dmat44 matrix;
  std::memcpy(matrix.m, (own.empty() ? affine : own).data(), sizeof matrix.m);
  std::array<double, 10> q{};
  nifti_dmat44_to_quatern(matrix, &q[0], &q[1], &q[2], &q[3], &q[4], &q[5], &q[7], &q[8], &q[9],
                          &q[6]);
  raw.quatern_b = q[0];
  raw.quatern_c = q[1];
  raw.quatern_d = q[2];
  raw.qoffset_x = q[3];
  raw.qoffset_y = q[4];
  raw.qoffset_z = q[5];
  // The qform's handedness and scales are pixdim[0] to pixdim[3].
  if (raw.qform_code > 0) std::copy_n(&q[6], 4, raw.pixdim);
}

template <class Raw>
std::string spell(const Dataset& dataset, const Layout& layout, std::string_view magic) {
  Values metadata = files::with_axes_by_place(dataset, "zyx");
  follow_acquisition(metadata, layout.dimensions);
  if (metadata.get(meta::labels, false) && !metadata.has("nifti.intent_code"))
    metadata.set("nifti.intent_code", NIFTI_INTENT_LABEL);
  Raw raw{};
  raw.sizeof_hdr = sizeof raw;
  magic.copy(raw.magic, sizeof raw.magic);
  raw.datatype = layout.datatype.code;
  raw.bitpix = 8 * size_of(layout.datatype.type) * layout.datatype.channels;
  std::fill_n(raw.dim, 8, 1);
  raw.dim[0] = layout.dimensions.size();
  std::ranges::copy(layout.dimensions, raw.dim + 1);
  raw.scl_slope = 1;
  for_each_kept_number(raw, [&metadata]<class Field>(const char* key, Field& field) {
    const double value = metadata.number(key, 0);
    if (std::abs(value) <= static_cast<double>(std::numeric_limits<Field>::max())) field = value;
  });
  if (const auto window = grid::display_windows(dataset.planes[0]); window.size() == 2) {
    raw.cal_min = window[0];
    raw.cal_max = window[1];
  }
  metadata.text("nifti.intent_name", "").copy(raw.intent_name, sizeof raw.intent_name - 1);
  metadata.text("nifti.description", "").copy(raw.descrip, sizeof raw.descrip - 1);
  spell_geometry(raw, metadata);
  std::string extensions = parse_extensions(metadata.text("nifti.extensions", ""), false);
  if (extensions.empty()) extensions.assign(4, '\0');
  raw.vox_offset = magic[1] == 'i' ? 0 : sizeof raw + extensions.size();
  return std::string(reinterpret_cast<const char*>(&raw), sizeof raw) + extensions;
}

std::uint32_t word_at(std::string_view bytes, size_t offset, bool swapped) {
  std::uint32_t word = 0;
  std::memcpy(&word, &bytes[offset], 4);
  return swapped ? __builtin_bswap32(word) : word;
}

}  // namespace

int version_of(std::string_view bytes) {
  const auto sized = [bytes](size_t size) {
    return bytes.size() >= size &&
           (word_at(bytes, 0, false) == size || word_at(bytes, 0, true) == size);
  };
  const auto marked = [bytes](size_t offset, char digit) {
    const std::string_view magic = bytes.substr(offset, 3);
    return magic == concat("n+", digit) || magic == concat("ni", digit);
  };
  if (sized(sizeof(nifti_2_header)) && marked(offsetof(nifti_2_header, magic), '2')) return 2;
  if (sized(sizeof(nifti_1_header))) return marked(offsetof(nifti_1_header, magic), '1') ? 1 : 0;
  return -1;
}

Header parse_header(std::string_view bytes) {
  const int version = version_of(bytes);
  if (version < 0) fail("this is not a NIfTI file, or its header is truncated");
  return version == 2 ? parse<nifti_2_header>(bytes, 2) : parse<nifti_1_header>(bytes, version);
}

std::string spell_header(const Dataset& dataset, int version, bool paired) {
  const Layout layout = layout_of(dataset);
  const bool large = std::ranges::max(layout.dimensions) > INT16_MAX;
  if (version == 1 && large) refuse("version", "NIfTI-1 holds at most 32767 samples along an axis");
  if (version == 0) version = large || dataset.metadata.number("nifti.version", 1) == 2 ? 2 : 1;
  const std::string magic = concat('n', paired ? 'i' : '+', version, '\0', "\r\n\x1A\n");
  return version == 2 ? spell<nifti_2_header>(dataset, layout, magic)
                      : spell<nifti_1_header>(dataset, layout, magic);
}

std::string parse_extensions(std::string_view bytes, bool swapped) {
  if (bytes.size() < 4 || bytes[0] == 0) return {};
  std::string kept;
  for (bytes.remove_prefix(4); bytes.size() >= 16;) {
    const size_t size = word_at(bytes, 0, swapped);
    if (size == 0 || size % 16 != 0 || size > bytes.size()) break;
    kept += bytes.substr(0, size);
    if (swapped) files::swap_bytes(&kept[kept.size() - size], 2, 4);
    bytes.remove_prefix(size);
  }
  return kept.empty() ? kept : std::string("\1\0\0\0", 4) + kept;
}

Pair pair_names(const std::string& path) {
  const std::string plain = path.substr(0, path.size() - (files::has_suffix(path, ".gz") ? 3 : 0));
  Pair pair{path, path};
  if (!files::has_suffix(plain, ".hdr") && !files::has_suffix(plain, ".img")) return pair;
  const bool capitals = plain.back() < 'a';
  if (files::has_suffix(plain, ".img")) {
    pair.header.replace(plain.size() - 3, 3, capitals ? "HDR" : "hdr");
  } else {
    pair.samples.replace(plain.size() - 3, 3, capitals ? "IMG" : "img");
  }
  return pair;
}

}  // namespace sigloom::nifti
