// ImageJ's description: lines of key=value.
#include <charconv>
#include <sigloom/text.hpp>

#include "common/files/placement.hpp"
#include "common/grid/channels.hpp"
#include "formats/tiff/stack.hpp"

namespace sigloom::tiff {
namespace {

constexpr std::array<std::pair<char, const char*>, 3> imagej_axes{
    {{'t', "frames"}, {'z', "slices"}, {'c', "channels"}}};

/// Java's properties, which spell other characters than ASCII as \u00B5.
class Properties {
 public:
  explicit Properties(std::string_view text) : text_(text) {}

  std::string text(std::string_view key, std::string_view fallback = "") const {
    const size_t at = text_.find(concat('\n', key, '='));
    if (at == std::string_view::npos) return std::string(fallback);
    const std::string_view rest = text_.substr(at + key.size() + 2);
    std::string value(files::trim(rest.substr(0, rest.find('\n'))));
    for (size_t i = 0; (i = value.find("\\u", i)) != std::string::npos && i + 6 <= value.size();
         ++i) {
      unsigned code = 0xFFFD;
      std::from_chars(&value[i + 2], &value[i + 6], code, 16);
      value.replace(i, 6, files::encode_utf8(std::u32string(1, code)));
    }
    return value;
  }
  double number(std::string_view key, double fallback) const {
    return files::parse_number(text(key)).value_or(fallback);
  }
  Index count(std::string_view key) const { return files::parse_integer(text(key)).value_or(1); }

 private:
  std::string_view text_;
};

std::string property(std::string_view key, std::string_view value) {
  std::string line = concat(key, '=');
  for (const char32_t code : files::decode_utf8(value).value_or(U"")) {
    const bool plain = code >= ' ' && code < 0x7F && code != '\\';
    if (plain) line += static_cast<char>(code);
    if (!plain) line += "\\u";
    for (int shift = 12; shift >= 0 && !plain; shift -= 4)
      line += "0123456789ABCDEF"[code >> shift & 15];
  }
  return line + '\n';
}

std::string property(std::string_view key, double value) {
  return property(key, files::spell_number(value));
}

/// `order` names the axes from the fastest.
Box imagej_pages(const Properties& properties, const FirstPage& first) {
  std::string order = files::lower_case(properties.text("order"));
  std::erase_if(order, [](char axis) { return axis == 'x' || axis == 'y'; });
  if (!std::ranges::is_permutation(order, std::string_view("czt"))) order = "czt";
  Box box;
  for (const char axis : order) {
    const Index count = properties.count(
        std::ranges::find(imagej_axes, axis, [](auto& a) { return a.first; })->second);
    if (count > 1) box.insert(0, axis, count);
  }
  // Three 16-bit channels may be stored as one RGB page.
  const Index pages =
      std::min(first.most_pages,
               properties.text("images").empty() ? first.most_pages : properties.count("images"));
  if (box.size('c') == first.box.size('c') && box.count() > pages) return box.erase('c');
  if (box.rank == 0 && properties.count("images") > 1)
    box.insert(0, 'z', properties.count("images"));
  return box;
}

/// ImageJ leaves out a spacing of 1, and counts the origin in pixels.
void describe_calibration(const Properties& properties, const FirstPage& first, Stack& stack) {
  Values& metadata = stack.metadata;
  const std::string unit = properties.text("unit");
  for (const char axis : {'z', 'y', 'x'}) {
    const std::string own = properties.text(concat(axis, "unit"), unit);
    const double usual = short_unit(own).empty() ? 0 : 1;
    const double resolution = first.resolution[axis == 'x'];
    if (axis == 'z' && stack.box.has(axis)) {
      files::describe_spacing(metadata, axis, std::abs(properties.number("spacing", usual)), own);
    } else if (axis != 'z' && !own.empty()) {
      files::describe_spacing(metadata, axis, resolution > 0 ? 1 / resolution : usual, own);
    }
  }
  if (stack.box.has('t')) {
    files::describe_spacing(metadata, 't', std::abs(properties.number("finterval", 0)),
                            properties.text("tunit", "s"));
  }
  for (const char axis : {'z', 'y', 'x'}) {
    files::describe_origin(
        metadata, axis,
        -properties.number(concat(axis, "origin"), 0) * metadata.get(meta::spacing(axis), 0));
  }
}

/// Function 0 is a straight line. The others pass through, as their number and coefficients.
void describe_values(const Properties& properties, Stack& stack) {
  if (const double function = properties.number("cf", -1); function == 0) {
    stack.intercept = properties.number("c0", 0);
    stack.slope = properties.number("c1", 1);
  } else if (function > 0) {
    std::vector<double> curve{function};
    for (int i = 0; i < 16 && !properties.text(concat('c', i)).empty(); ++i)
      curve.push_back(properties.number(concat('c', i), 0));
    stack.plane_metadata.set(meta::range_curve, curve);
  }
  if (const std::string unit = properties.text("vunit"); !unit.empty() && unit != "Gray Value")
    stack.plane_metadata.set(meta::range_unit, unit);
  const std::vector window{properties.number("min", 0), properties.number("max", 0)};
  if (window[0] < window[1] && !stack.box.has('c'))
    stack.plane_metadata.set(meta::range_display, window);
}

/// One unit for all of space, where the axes compare.
std::string spell_calibration(const Box& pages, const Values& metadata) {
  const auto name = [](const std::string& unit) {
    return unit == "um" ? "micron" : (unit.empty() ? "pixel" : unit);
  };
  const std::string unit = unit_of(metadata, 'x');
  std::string text = metadata.has(meta::spacing('x')) ? property("unit", name(unit)) : "";
  for (const char axis : {'x', 'y', 'z'}) {
    const files::Placement placement = files::placement_of(metadata, axis);
    if (placement.spacing == 0) continue;
    if (unit_ratio(placement.unit, unit) == 0)
      text += property(concat(axis, "unit"), name(placement.unit));
    if (axis == 'z') text += property("spacing", in_unit(placement.spacing, placement.unit, unit));
    if (placement.origin.value_or(0) != 0)
      text += property(concat(axis, "origin"), -*placement.origin / placement.spacing);
  }
  const files::Placement time = files::placement_of(metadata, 't');
  if (time.spacing > 0 && pages.has('t'))
    text += property("finterval", in_unit(time.spacing, time.unit, "s"));
  return text;
}

std::string spell_values(const Plane& plane) {
  std::string text;
  const Value* const curve = plane.metadata.find(meta::range_curve);
  for (size_t i = 0; curve != nullptr && i < curve->numbers.size(); ++i)
    text += property(i == 0 ? "cf" : concat('c', i - 1), curve->numbers[i]);
  if (plane.metadata.is_text(meta::range_unit))
    text += property("vunit", plane.metadata.text(meta::range_unit));
  // ImageJ holds signed samples 32768 higher.
  const std::vector<double> window = grid::display_windows(plane);
  const double shift = plane.type == Type::int16 ? 32768 : 0;
  if (window.size() == 2)
    text += property("min", window[0] + shift) + property("max", window[1] + shift);
  return text;
}

}  // namespace

Stack parse_imagej(std::string_view description, const FirstPage& first) {
  const Properties properties(description);
  Stack stack{imagej_pages(properties, first)};
  stack.number_pages(first.most_pages);
  describe_calibration(properties, first, stack);
  describe_values(properties, stack);
  const std::string mode = properties.text("mode");
  if (mode == "composite" || mode == "color") stack.metadata.set(meta::color_display, mode);
  if (mode == "grayscale") stack.metadata.set(meta::color_display, mode);
  return stack;
}

std::string spell_imagej(const Arrangement& arrangement, const Dataset& dataset) {
  const Box& pages = arrangement.pages;
  const Values& metadata = dataset.metadata;
  std::string text = "ImageJ=1.11a\n";
  for (const auto& [axis, key] : imagej_axes) {
    if (pages.has(axis)) text += concat(key, '=', pages.size(axis), '\n');
  }
  if (pages.rank > 1) text += "hyperstack=true\n";
  if (pages.has('c')) {
    const bool colored = metadata.has(grid::channel_key(0, "color"));
    text +=
        property("mode", metadata.get(meta::color_display, colored ? "composite" : "grayscale"));
  }
  return text + spell_calibration(pages, metadata) + spell_values(dataset.planes[0]);
}

}  // namespace sigloom::tiff
