// The OME-XML side of stack.hpp.
#include <optional>
#include <pugixml.hpp>
#include <set>

#include "common/files/text.hpp"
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

Values parse_spacing(const Node& pixels, const Box& box) {
  Values metadata;
  for (const char axis : {'t', 'z', 'y', 'x'}) {
    const std::string name = spacing_attribute(axis);
    const double spacing = files::parse_number(pixels.attribute(name.c_str()).value()).value_or(0);
    if (!(spacing > 0) || (!box.has(axis) && (axis == 't' || axis == 'z'))) continue;
    const char* const unit =
        pixels.attribute((name + "Unit").c_str()).as_string(axis == 't' ? "s" : "um");
    metadata.set(concat("spacing.", axis), spacing)
        .set(concat("unit.", axis), files::short_unit(unit));
  }
  return metadata;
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

/// Nothing if a plane lies in another file or in none.
std::optional<Stack> parse_image(const Node& pixels, std::string_view own_name, Index page_count) {
  Stack stack{page_box(pixels), {}, {}};
  const Index count = stack.box.count();
  if (!pixels || count > page_count) return std::nullopt;
  stack.pages.assign(count, -1);
  for (const Node& data : children(pixels, "TiffData")) {
    const std::string_view name = child(data, "UUID").attribute("FileName").value();
    if (!name.empty() && name != own_name) return std::nullopt;
    Index position = 0;
    for (const char axis : stack.box.names()) {
      const Index first = number(data, concat("First", capital(axis)), 0);
      if (first < 0 || first >= stack.box.size(axis)) return std::nullopt;
      position = position * stack.box.size(axis) + first;
    }
    const Index page = number(data, "IFD", 0);
    const Index planes = number(data, "PlaneCount", data.attribute("IFD") ? 1 : count);
    for (Index i = 0; i < planes && position + i < count && page < page_count - i; ++i) {
      stack.pages[position + i] = page + i;
    }
  }
  if (std::ranges::min(stack.pages) < 0) return std::nullopt;
  stack.metadata = parse_spacing(pixels, stack.box);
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

}  // namespace

std::vector<Stack> parse_ome(std::string_view description, std::string_view file_name,
                             Index page_count) {
  pugi::xml_document document;
  if (!document.load_buffer(description.data(), description.size())) return {};
  const Node root = child(document, "OME");
  const std::string own_name = name_within(root, file_name);
  std::vector<Stack> stacks;
  for (const Node& image : children(root, "Image")) {
    if (std::ssize(stacks) == page_count) break;
    std::optional<Stack> stack = parse_image(child(image, "Pixels"), own_name, page_count);
    if (stack) stacks.push_back(std::move(*stack));
  }
  return stacks;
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
    // Micrometers and seconds are OME's default units.
    const double spacing = axis == 'c' ? 0 : spacing_in(metadata, axis, axis == 't' ? "s" : "um");
    if (!(spacing > 0)) continue;
    text += concat(' ', spacing_attribute(axis), "=\"", files::spell_number(spacing), '"');
    if (axis != 't' && files::unit_size(metadata.text(concat("unit.", axis), "")) == 0) {
      text += concat(' ', spacing_attribute(axis), "Unit=\"pixel\"");
    }
  }
  text += picture.size('c') > 1 ? R"( Interleaved="true">)" : ">";
  for (Index i = 0; i < pages.size('c'); ++i) {
    text +=
        concat("<Channel ID=\"Channel:0:", i, "\" SamplesPerPixel=\"", picture.size('c'), "\"/>");
  }
  return concat(text, R"(<TiffData IFD="0" PlaneCount=")", pages.count(),
                R"("/></Pixels></Image></OME>)");
}

}  // namespace sigloom::tiff
