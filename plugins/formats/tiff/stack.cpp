#include "formats/tiff/stack.hpp"

#include <numeric>

#include "common/files/arrays.hpp"
#include "common/files/io.hpp"
#include "common/files/text.hpp"

namespace sigloom::tiff {
namespace {

constexpr std::array<std::pair<char, const char*>, 3> imagej_axes{
    {{'t', "frames"}, {'z', "slices"}, {'c', "channels"}}};

/// The text after `key` up to the first of `ends`.
std::string_view after(std::string_view text, std::string_view key, std::string_view ends) {
  const size_t at = text.find(key);
  if (at == std::string_view::npos) return {};
  text.remove_prefix(at + key.size());
  return text.substr(0, text.find_first_of(ends));
}

}  // namespace

Stack parse_imagej(std::string_view description, Index most_pages) {
  const auto value = [description](std::string_view key) {
    return files::trim(after(description, concat('\n', key, '='), "\n"));
  };
  const auto count = [&](std::string_view key) {
    return files::parse_integer(value(key)).value_or(1);
  };
  Stack stack;
  for (const auto& [axis, key] : imagej_axes) {
    if (count(key) > 1) stack.box.insert(stack.box.rank, axis, count(key));
  }
  if (stack.box.rank == 0 && count("images") > 1) stack.box.insert(0, 'z', count("images"));
  if (stack.box.count() > most_pages) {
    fail("the file is truncated or its header is damaged: it promises ", stack.box.count(),
         " pages but holds ", most_pages);
  }
  stack.pages.resize(stack.box.count());
  std::iota(stack.pages.begin(), stack.pages.end(), 0);

  const std::string unit = files::short_unit(value("unit"));
  const auto space = [&](char axis, std::string_view key, std::string_view own,
                         std::string_view usual) {
    const double spacing = std::abs(files::parse_number(value(key)).value_or(0));
    if (!(spacing > 0) || !stack.box.has(axis)) return;
    stack.metadata.set(concat("spacing.", axis), spacing);
    const std::string name = files::short_unit(value(own).empty() ? usual : value(own));
    if (!name.empty() && name != "pixel") stack.metadata.set(concat("unit.", axis), name);
  };
  space('z', "spacing", "zunit", unit);
  space('t', "finterval", "tunit", "s");
  if (!unit.empty()) stack.metadata.set("tiff.unit", unit);
  return stack;
}

Box parse_shape(std::string_view description, Index page_count) {
  if (page_count == 1) return {};
  std::vector<Index> shape;
  Index product = 1;
  for (const std::string& length : split(after(description, "{\"shape\": [", "]"), ',')) {
    const Index value = files::parse_integer(files::trim(length)).value_or(0);
    if (product == page_count || value < 1 || value > page_count / product) break;
    product *= shape.emplace_back(value);
  }
  if (product != page_count || shape.size() > 5) return {"z", {page_count}};
  std::string axes =
      files::lower_case(after(description, "\"axes\": \"", "\"").substr(0, shape.size()));
  const bool usable = axes.size() == shape.size() && std::ranges::all_of(axes, [&axes](char axis) {
                        return std::string_view("tzc").find(axis) != std::string_view::npos &&
                               std::ranges::count(axes, axis) == 1;
                      });
  if (!usable) axes = std::string_view("uvwtz").substr(5 - shape.size());
  return {axes, shape};
}

double spacing_in(const Values& metadata, char axis, std::string_view unit) {
  const double spacing = metadata.number(concat("spacing.", axis), 0);
  const double size = files::unit_size(metadata.text(concat("unit.", axis), ""));
  return size > 0 && files::unit_size(unit) > 0 ? spacing * (size / files::unit_size(unit))
                                                : spacing;
}

/// There is no `images` line: it would tell ImageJ that no directories lie between the pages.
std::string spell_imagej(const Arrangement& arrangement, const Values& metadata) {
  const Box& pages = arrangement.pages;
  std::string text = "ImageJ=1.11a\n";
  for (const auto& [axis, key] : imagej_axes) {
    if (pages.has(axis)) text += concat(key, '=', pages.size(axis), '\n');
  }
  if (pages.rank > 1) text += "hyperstack=true\n";
  if (pages.has('c')) text += "mode=grayscale\n";
  const std::string unit = metadata.text("unit.x", "");
  if (metadata.has("spacing.x")) {
    text += concat("unit=", unit == "um" ? "micron" : (files::unit_size(unit) > 0 ? unit : "pixel"),
                   '\n');
  }
  if (const double spacing = spacing_in(metadata, 'z', unit); spacing > 0 && pages.has('z')) {
    text += concat("spacing=", files::spell_number(spacing), '\n');
  }
  if (const double interval = spacing_in(metadata, 't', "s"); interval > 0 && pages.has('t')) {
    text += concat("finterval=", files::spell_number(interval), '\n');
  }
  return text;
}

std::string spell_shape(const Arrangement& arrangement) {
  std::string shape;
  std::string axes;
  for (const Box& box : {arrangement.pages, arrangement.picture}) {
    for (const char axis : box.names()) {
      const bool samples = axis == 'c' && axes.ends_with('X');
      if (samples && box.size(axis) == 1) continue;
      shape += concat(shape.empty() ? "" : ", ", box.size(axis));
      const bool named = std::string_view("tzcyx").find(axis) != std::string_view::npos;
      axes += samples ? 'S' : (named ? static_cast<char>(axis - 'a' + 'A') : 'Q');
    }
  }
  return concat("{\"shape\": [", shape, "], \"axes\": \"", axes, "\"}");
}

}  // namespace sigloom::tiff
