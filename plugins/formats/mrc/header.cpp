#include "formats/mrc/header.hpp"

#include <cstring>
#include <numbers>
#include <sigloom/text.hpp>

#include "common/files/placement.hpp"

namespace sigloom::mrc {
namespace {

/// Triples run along columns, rows and sections, but those of the cell along the world's x, y, z.
struct Raw {
  std::array<std::int32_t, 3> size;
  std::int32_t mode;
  std::array<std::int32_t, 3> start;
  std::array<std::int32_t, 3> cell_samples;
  std::array<float, 3> cell_lengths;
  std::array<float, 3> cell_angles;
  std::array<std::int32_t, 3> world_axes;
  float minimum, maximum, mean;
  std::int32_t space_group, extension_size;
  std::array<char, 8> spare;
  std::array<char, 4> extension_type;
  std::int32_t version;
  std::array<char, 40> more_spare;
  std::int32_t imod_stamp, imod_flags;
  std::array<char, 36> last_spare;
  std::array<float, 3> cell_origin;
  std::array<char, 4> mark, machine;
  float deviation;
  std::int32_t label_count;
  std::array<std::array<char, 80>, 10> labels;
};
static_assert(sizeof(Raw) == header_size);

constexpr std::string_view angstrom = "\u00C5";
constexpr std::int32_t imod_stamp = 1146047817;
constexpr std::int32_t stack_of_volumes = 401;
constexpr std::array<std::pair<int, std::string_view>, 6> modes{
    {{0, "|i1"}, {1, "<i2"}, {2, "<f4"}, {4, "<c8"}, {6, "<u2"}, {12, "<f2"}}};

bool is_sensible(const Raw& raw) {
  return raw.mode >= 0 && raw.mode <= 101 && raw.extension_size >= 0 &&
         std::ranges::all_of(raw.size, [](std::int32_t size) { return size > 0; });
}

Raw swapped(Raw raw) {
  const Raw old = raw;
  files::swap_bytes(&raw, offsetof(Raw, labels) / 4, 4);
  raw.extension_type = old.extension_type;
  raw.mark = old.mark;
  return raw;
}

/// The machine stamp is often wrong, so the numbers decide where they can.
bool is_big_endian(const Raw& raw) {
  const Raw other = swapped(raw);
  if (is_sensible(raw) != is_sensible(other)) return is_sensible(other);
  const auto is_axis = [](std::int32_t axis) { return axis >= 1 && axis <= 3; };
  return is_axis(other.world_axes[0]) || (!is_axis(raw.world_axes[0]) && raw.machine[0] == 0x11);
}

Raw raw_of(std::string_view bytes) {
  Raw raw{};
  bytes.copy(reinterpret_cast<char*>(&raw), sizeof raw);
  return raw;
}

/// The edges of a crystal's cell, of length 1: the first along x, the second in the plane of x, y.
std::array<std::array<double, 3>, 3> cell_edges(const std::array<float, 3>& degrees) {
  std::array<double, 3> cosine{};
  for (size_t i = 0; i < 3; ++i) {
    if (degrees[i] > 0 && degrees[i] < 180 && degrees[i] != 90)
      cosine[i] = std::cos(degrees[i] * std::numbers::pi / 180);
  }
  const double sine = std::sqrt(1 - cosine[2] * cosine[2]);
  const double across = (cosine[0] - cosine[1] * cosine[2]) / sine;
  const double up = std::sqrt(1 - cosine[1] * cosine[1] - across * across);
  if (!(up > 0)) return {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  return {{{1, 0, 0}, {cosine[2], sine, 0}, {cosine[1], across, up}}};
}

/// The origin field counts if it is set, and else the number of the first sample.
void parse_geometry(Raw raw, const Box& box, Values& metadata) {
  if (!std::ranges::is_permutation(raw.world_axes, std::array{1, 2, 3})) raw.world_axes = {1, 2, 3};
  const auto edges = cell_edges(raw.cell_angles);
  const bool has_origin = raw.cell_origin != std::array<float, 3>{};
  std::vector<double> affine(16);
  affine[15] = 1;
  for (size_t column = 0; column < 3; ++column) {
    const int world = raw.world_axes[column] - 1;
    const char axis = "xyz"[column];
    const double spacing = static_cast<double>(raw.cell_lengths[world]) / raw.cell_samples[world];
    const bool known = spacing > 0 && std::isfinite(spacing);
    if (known && box.has(axis)) files::describe_spacing(metadata, axis, spacing, angstrom);
    for (size_t row = 0; row < 3; ++row) {
      affine[4 * row + column] = edges[world][row] * (known ? spacing : 1);
      if (!has_origin) affine[4 * row + 3] += affine[4 * row + column] * raw.start[column];
    }
    if (has_origin && std::isfinite(raw.cell_origin[column]))
      affine[4 * column + 3] = raw.cell_origin[column];
  }
  const bool plain = !has_origin && raw.start == std::array{0, 0, 0} &&
                     raw.world_axes == std::array{1, 2, 3} && edges == cell_edges({});
  if (!plain && metadata.has(meta::spacing('x')))
    metadata.set(meta::affine, affine).set(meta::affine_unit, angstrom);
}

/// Which of the world's axes the columns, rows and sections run along, from 1.
std::array<std::int32_t, 3> world_axes_of(const Values& metadata) {
  const std::vector<double> affine = affine_of(metadata);
  std::array<std::int32_t, 3> axes{};
  for (int i = 0; i < 12 && !affine.empty(); ++i) {
    if (i % 4 < 3 && affine[i] > (1 - 1e-9) * step_length(affine, "xyz"[i % 4]))
      axes[i % 4] = i / 4 + 1;
  }
  return std::ranges::is_permutation(axes, std::array{1, 2, 3}) ? axes : std::array{1, 2, 3};
}

/// The innermost two axes are a section's, and one in space before them counts the sections.
Values as_stored(const Dataset& dataset) {
  const std::string axes = inner_axes(dataset.planes[0].box, 3);
  const bool timed = axes.size() == 3 && !is_space_axis(axes[0]);
  return files::with_axes_by_place(dataset, axes.substr(timed ? 1 : 0));
}

void spell_geometry(Raw& raw, const Values& metadata) {
  raw.world_axes = world_axes_of(metadata);
  raw.cell_angles = {90, 90, 90};
  for (size_t column = 0; column < 3; ++column) {
    const int world = raw.world_axes[column] - 1;
    const files::Placement placement = files::placement_of(metadata, "xyz"[column]);
    const double scale = placement.unit.empty() ? 1 : unit_ratio(placement.unit, angstrom);
    raw.cell_lengths[world] =
        static_cast<float>(placement.spacing * scale * raw.cell_samples[world]);
    raw.cell_origin[world] = static_cast<float>(placement.origin.value_or(0) * scale);
  }
}

void spell_labels(Raw& raw, const Values& metadata) {
  for (const std::string& line : split(metadata.text("mrc.labels", ""), '\n')) {
    if (raw.label_count == std::ssize(raw.labels)) return;
    std::array<char, 80>& label = raw.labels[raw.label_count++];
    line.copy(label.data(), label.size());
  }
}

}  // namespace

Sniff sniff_header(std::string_view bytes) {
  const Raw raw = raw_of(bytes);
  if (std::ssize(bytes) < header_size || !(is_sensible(raw) || is_sensible(swapped(raw))))
    return Sniff::no;
  return std::string_view(raw.mark.data(), 3) == "MAP" ? Sniff::certain : Sniff::plausible;
}

Header parse_header(std::string_view bytes) {
  if (sniff_header(bytes) == Sniff::no) fail("this is not an MRC file, or its header is truncated");
  const bool big_endian = is_big_endian(raw_of(bytes));
  const Raw raw = big_endian ? swapped(raw_of(bytes)) : raw_of(bytes);
  const auto mode = std::ranges::find(modes, raw.mode, [](const auto& one) { return one.first; });
  if (mode == modes.end()) fail("MRC's mode ", raw.mode, " is not supported");
  Header header{{}, files::Encoding::parse(mode->second), raw.extension_size, {}};
  header.encoding.big_endian = big_endian;
  // IMOD's bytes are unsigned unless it says otherwise.
  if (raw.mode == 0 && raw.imod_stamp == imod_stamp && (raw.imod_flags & 1) == 0)
    header.encoding.kind = 'u';

  std::vector<Index> shape{raw.size[2], raw.size[1], raw.size[0]};
  const Index depth = raw.cell_samples[2];
  if (raw.space_group >= stack_of_volumes && raw.space_group <= 630 && depth > 0 &&
      shape[0] % depth == 0) {
    shape.insert(shape.begin(), shape[0] / depth);
    shape[1] = depth;
  } else if (raw.space_group == 0 && shape[0] == 1) {
    shape.erase(shape.begin());
  }
  header.box = files::array_box(shape);
  Values& metadata = header.metadata;
  parse_geometry(raw, header.box, metadata);
  if (raw.space_group == 0 && shape.size() == 3) metadata.set("mrc.stack", 1);
  std::string labels;
  for (const auto& label : std::span(raw.labels).first(std::clamp(raw.label_count, 0, 10))) {
    const std::string_view text = files::trim({label.data(), strnlen(label.data(), label.size())});
    if (!text.empty()) labels += concat(labels.empty() ? "" : "\n", text);
  }
  if (!labels.empty()) metadata.set("mrc.labels", labels);
  return header;
}

Type stored_type(Type type) {
  if (type == Type::uint8) return Type::uint16;
  if (std::ranges::count(modes, files::Encoding::of(type).spell(),
                         [](auto& one) { return one.second; }) > 0)
    return type;
  fail("MRC holds 8- and 16-bit integers, float32 and complex64, but the data is ", name_of(type),
       "; write .nrrd, or use `write type=", is_complex(type) ? "complex64" : "float32", "`");
}

Values along_world_axes(const Dataset& dataset) {
  Values metadata = as_stored(dataset);
  std::string names;
  for (const std::int32_t axis : world_axes_of(metadata)) names += "xyz"[axis - 1];
  rename_axes(metadata, "xyz", names);
  return metadata;
}

std::string spell_header(const Dataset& dataset, const Statistics& statistics) {
  const Plane& plane = dataset.planes[0];
  const std::vector<Index> shape = files::shape_of(Box(plane.box).erase('c'));
  const auto length = [&shape](size_t from_end) {
    return from_end < shape.size() ? shape[shape.size() - 1 - from_end] : 1;
  };
  if (plane.box.size('c') > 1) fail("MRC has no channels; `select` one, or write .nrrd or .tif");
  if (shape.size() > 4 || plane.box.count() == 0 ||
      std::max({length(0), length(1), length(2), length(3),
                Box("tz", {length(3), length(2)}).count()}) > INT32_MAX) {
    fail("MRC cannot hold ", plane.box.describe(), "; write .npz");
  }
  Raw raw{};
  raw.size = {static_cast<std::int32_t>(length(0)), static_cast<std::int32_t>(length(1)),
              static_cast<std::int32_t>(length(2) * length(3))};
  const std::string spelling = files::Encoding::of(plane.type).spell();
  raw.mode = std::ranges::find(modes, spelling, [](auto& one) { return one.second; })->first;
  const Values metadata = as_stored(dataset);
  const bool pictures =
      shape.size() < 3 || (shape.size() == 3 && (plane.box.has('t') || metadata.flag("mrc.stack")));
  raw.space_group = shape.size() == 4 ? stack_of_volumes : (pictures ? 0 : 1);
  const std::array<Index, 3> cell{length(0), length(1), pictures ? 1 : length(2)};
  const std::array<std::int32_t, 3> axes = world_axes_of(metadata);
  for (size_t i = 0; i < 3; ++i)
    raw.cell_samples[raw.space_group == 1 ? axes[i] - 1 : i] = static_cast<std::int32_t>(cell[i]);
  spell_geometry(raw, metadata);
  raw.minimum = static_cast<float>(statistics.minimum);
  raw.maximum = static_cast<float>(statistics.maximum);
  raw.mean = static_cast<float>(statistics.mean);
  raw.deviation = static_cast<float>(statistics.deviation);
  raw.version = 20140;
  raw.mark = {'M', 'A', 'P', ' '};
  raw.machine = {0x44, 0x44, 0, 0};
  spell_labels(raw, metadata);
  return {reinterpret_cast<const char*>(&raw), sizeof raw};
}

}  // namespace sigloom::mrc
