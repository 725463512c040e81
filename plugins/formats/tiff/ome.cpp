// The OME-XML side of stack.hpp.
#include <optional>
#include <pugixml.hpp>
#include <set>
#include <sigloom/markup.hpp>
#include <sigloom/text.hpp>

#include "common/files/placement.hpp"
#include "common/grid/channels.hpp"
#include "formats/tiff/stack.hpp"

namespace sigloom::tiff {
namespace {

using Node = pugi::xml_node;

char capital(char axis) { return static_cast<char>(axis - 'a' + 'A'); }

std::string spacing_attribute(char axis) {
  return axis == 't' ? "TimeIncrement" : concat("PhysicalSize", capital(axis));
}

/// The children called `name`, with any namespace prefix.
std::vector<Node> children(const Node& parent, std::string_view name) {
  std::vector<Node> found;
  for (const Node& child : parent.children()) {
    const std::string_view full = child.name();
    if (full.substr(full.find(':') + 1) == name) found.push_back(child);
  }
  return found;
}

Node child(const Node& parent, std::string_view name) {
  const std::vector<Node> found = children(parent, name);
  return found.empty() ? Node() : found[0];
}

Index number(const Node& node, const std::string& name, Index fallback) {
  return node.attribute(name.c_str()).as_llong(fallback);
}

double real_number(const Node& node, const std::string& name) {
  return files::parse_number(node.attribute(name.c_str()).value()).value_or(0);
}

/// A position without a length as its unit is taken to have that of the spacing.
void parse_geometry(const Node& pixels, const Box& box, Values& metadata) {
  for (const char axis : {'t', 'z', 'y', 'x'}) {
    const std::string name = spacing_attribute(axis);
    if (!box.has(axis) && (axis == 't' || axis == 'z')) continue;
    files::describe_spacing(
        metadata, axis, real_number(pixels, name),
        pixels.attribute((name + "Unit").c_str()).as_string(axis == 't' ? "s" : "um"));
  }
  for (const Node& plane : children(pixels, "Plane")) {
    if (number(plane, "TheT", 0) != 0 || number(plane, "TheZ", 0) != 0) continue;
    for (const char axis : {'z', 'y', 'x'}) {
      const std::string name = concat("Position", capital(axis));
      const std::string unit = plane.attribute((name + "Unit").c_str()).value();
      files::describe_origin(metadata, axis,
                             in_unit(real_number(plane, name), unit, unit_of(metadata, axis)));
    }
    return;
  }
}

constexpr std::array<std::pair<const char*, const char*>, 2> wavelengths{
    {{"ExcitationWavelength", "excitation"}, {"EmissionWavelength", "emission"}}};

/// A color is red, green, blue and alpha in a signed 32-bit number.
void parse_channels(const Node& pixels, Values& metadata) {
  Index index = 0;
  for (const Node& channel : children(pixels, "Channel")) {
    if (index == grid::most_described_channels || number(channel, "SamplesPerPixel", 1) > 1) return;
    if (const std::string name = channel.attribute("Name").value(); !name.empty())
      metadata.set(grid::channel_key(index, "name"), name);
    if (const Index color = number(channel, "Color", 0); channel.attribute("Color")) {
      metadata.set(grid::channel_key(index, "color"),
                   std::vector{color >> 24 & 255, color >> 16 & 255, color >> 8 & 255});
    }
    for (const auto& [name, key] : wavelengths) {
      const char* const unit = channel.attribute(concat(name, "Unit").c_str()).as_string("nm");
      if (const double length = real_number(channel, name); length > 0)
        metadata.set(grid::channel_key(index, key), in_unit(length, unit, "nm"));
    }
    ++index;
  }
}

/// The axes t, z and c in the order of the pages, slowest first.
Box page_box(const Node& pixels) {
  Box box;
  const Index samples = std::max<Index>(number(child(pixels, "Channel"), "SamplesPerPixel", 1), 1);
  for (const char axis : files::lower_case(pixels.attribute("DimensionOrder").value())) {
    if ((axis != 't' && axis != 'z' && axis != 'c') || box.has(axis)) continue;
    const Index size =
        number(pixels, concat("Size", capital(axis)), 1) / (axis == 'c' ? samples : 1);
    if (size > 1) box.insert(0, axis, size);
  }
  return box;
}

/// Nothing if a plane lies in no file. `room` is how many pages may still be listed.
std::optional<Stack> parse_image(const Node& pixels, std::string_view own_name, Index page_count,
                                 Index& room) {
  Stack stack{page_box(pixels)};
  const Index count = stack.box.count();
  if (!pixels || count > room) return std::nullopt;
  room -= count;
  stack.pages.resize(count);
  for (const Node& data : children(pixels, "TiffData")) {
    std::string name = child(data, "UUID").attribute("FileName").value();
    if (name == own_name) name.clear();
    Index position = 0;
    for (const char axis : stack.box.names()) {
      const Index first = number(data, concat("First", capital(axis)), 0);
      if (first < 0 || first >= stack.box.size(axis)) return std::nullopt;
      position = position * stack.box.size(axis) + first;
    }
    const Index page = number(data, "IFD", 0);
    const Index planes = number(data, "PlaneCount", data.attribute("IFD") ? 1 : count);
    const Index end = name.empty() ? page_count : INT32_MAX;
    if (name.size() > 255) return std::nullopt;
    for (Index i = 0; i < planes && position + i < count && page < end - i && room > 0; ++i) {
      stack.pages[position + i] = {page + i, name};
      --room;
    }
  }
  if (std::ranges::min(stack.pages, {}, &PageNumber::page).page < 0) return std::nullopt;
  parse_geometry(pixels, stack.box, stack.metadata);
  parse_channels(pixels, stack.metadata);
  return stack;
}

/// The name by which the description knows this file, which may have been renamed since.
std::string name_within(const Node& root, std::string_view file_name) {
  std::set<std::string> names;
  for (const Node& image : children(root, "Image")) {
    for (const Node& data : children(child(image, "Pixels"), "TiffData")) {
      const Node uuid = child(data, "UUID");
      if (!uuid) continue;
      const char* const name = uuid.attribute("FileName").value();
      if (std::string_view(uuid.child_value()) == root.attribute("UUID").value()) return name;
      names.insert(name);
    }
  }
  return names.size() == 1 ? *names.begin() : std::string(file_name);
}

std::string ome_type(Type type) {
  switch (type) {
    case Type::float32: return "float";
    case Type::float64: return "double";
    case Type::complex64: return "complex";
    case Type::complex128: return "double-complex";
    default: return std::string(size_of(type) < 8 ? name_of(type) : "");
  }
}

std::string attribute(std::string_view name, std::string_view value) {
  return concat(' ', name, "=\"", as_markup(value), '"');
}

/// In micrometers and seconds, which are OME's defaults. Space cannot have a time as its unit.
files::Placement ome_placement(const Values& metadata, char axis) {
  files::Placement placement = files::placement_of(metadata, axis);
  const std::string unit = axis == 't' ? "s" : "um";
  if (unit_size(placement.unit) == 0) return {placement.spacing, "", placement.origin};
  if (placement.origin) placement.origin = in_unit(*placement.origin, placement.unit, unit);
  return {spacing_in(metadata, axis, unit), unit, placement.origin};
}

std::string spell_channel(const Values& metadata, Index index, Index samples) {
  std::string text =
      concat("<Channel ID=\"Channel:0:", index, "\" SamplesPerPixel=\"", samples, '"');
  if (samples > 1) return text + "/>";
  if (const std::string name = metadata.text(grid::channel_key(index, "name"), ""); !name.empty())
    text += attribute("Name", name);
  if (const std::optional<std::uint32_t> color = grid::channel_color(metadata, index))
    text += attribute("Color", concat(static_cast<std::int32_t>(*color << 8 | 255)));
  for (const auto& [name, key] : wavelengths) {
    if (const double length = metadata.number(grid::channel_key(index, key), 0); length > 0)
      text += attribute(name, files::spell_number(length));
  }
  return text + "/>";
}

std::string spell_planes(const Box& pages, const Values& metadata) {
  std::array<files::Placement, 3> axes;
  for (const char axis : {'x', 'y', 'z'}) axes[axis - 'x'] = ome_placement(metadata, axis);
  const auto is_placed = [](const auto& axis) {
    return axis.spacing > 0 && axis.origin.value_or(0) != 0;
  };
  if (std::ranges::none_of(axes, is_placed)) return {};
  std::string text;
  for (Index page = 0; page < pages.count(); ++page) {
    const Index z = page / pages.size('c') % pages.size('z');
    text += concat("<Plane TheC=\"", page % pages.size('c'), "\" TheZ=\"", z, "\" TheT=\"",
                   page / pages.size('c') / pages.size('z'), '"');
    for (const char axis : {'x', 'y', 'z'}) {
      const auto& [spacing, unit, origin] = axes[axis - 'x'];
      if (!origin || spacing == 0) continue;
      const std::string name = concat("Position", capital(axis));
      text += attribute(name, files::spell_number(*origin + (axis == 'z' ? z * spacing : 0)));
      text += concat(' ', name, unit.empty() ? "Unit=\"pixel\"" : "Unit=\"&#181;m\"");
    }
    text += "/>";
  }
  return text;
}

}  // namespace

OmeDescription parse_ome(std::string_view description, std::string_view file_name,
                         Index page_count) {
  pugi::xml_document document;
  if (!document.load_buffer(description.data(), description.size())) return {};
  const Node root = child(document, "OME");
  const std::string own_name = name_within(root, file_name);
  OmeDescription result{{}, child(root, "BinaryOnly").attribute("MetadataFile").value()};
  // A page in another file is seldom listed in fewer bytes than this allows for.
  Index room = 2 * (page_count + 16 * std::ssize(description));
  for (const Node& image : children(root, "Image")) {
    std::optional<Stack> stack = parse_image(child(image, "Pixels"), own_name, page_count, room);
    if (stack) result.stacks.push_back(std::move(*stack));
  }
  return result;
}

std::string spell_ome(const Arrangement& arrangement, const Values& metadata) {
  const auto& [pages, picture, type] = arrangement;
  if (ome_type(type).empty()) return {};
  std::string text =
      concat(R"(<?xml version="1.0" encoding="UTF-8"?>)",
             R"(<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" Creator="Sigloom">)",
             R"(<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type=")",
             ome_type(type), '"');
  for (const char axis : {'x', 'y', 'c', 'z', 't'}) {
    text += concat(" Size", capital(axis), "=\"", pages.size(axis) * picture.size(axis), '"');
    const files::Placement placement = ome_placement(metadata, axis);
    if (axis == 'c' || placement.spacing == 0) continue;
    text += attribute(spacing_attribute(axis), files::spell_number(placement.spacing));
    if (axis != 't' && placement.unit.empty())
      text += attribute(spacing_attribute(axis) + "Unit", "pixel");
  }
  text += picture.size('c') > 1 ? R"( Interleaved="true">)" : ">";
  for (Index i = 0; i < pages.size('c'); ++i) text += spell_channel(metadata, i, picture.size('c'));
  return concat(text, R"(<TiffData IFD="0" PlaneCount=")", pages.count(), "\"/>",
                spell_planes(pages, metadata), "</Pixels></Image></OME>");
}

}  // namespace sigloom::tiff
