#include "formats/zarr/ngff.hpp"

#include <charconv>
#include <nlohmann/json.hpp>
#include <sigloom/text.hpp>

#include "common/files/placement.hpp"
#include "common/grid/channels.hpp"
#include "common/grid/labels.hpp"

namespace sigloom::zarr {
namespace {

using files::Json;

/// position = scale * index + shift
struct Line {
  double scale = 1;
  double shift = 0;
  bool shifted = false;
};

/// Follows `line` with the transformations of `owner`, in their order.
Line transformed(Line line, const Json& owner, size_t axis) {
  for (const Json& step : member(owner, "coordinateTransformations")) {
    const auto item = [&](const char* key) {
      const Json& list = member(step, key);
      return list.is_array() && axis < list.size() ? list[axis] : Json();
    };
    if (const Json scale = item("scale"); scale.is_number()) {
      line.scale *= scale.get<double>();
      line.shift *= scale.get<double>();
    }
    if (const Json shift = item("translation"); shift.is_number()) {
      line.shift += shift.get<double>();
      line.shifted = true;
    }
  }
  return line;
}

void parse_geometry(const Json& image, const Json& entry, Level& level) {
  std::vector<Line> lines;
  lines.reserve(level.axes.size());
  for (size_t i = 0; i < level.axes.size(); ++i)
    lines.push_back(transformed(transformed({}, entry, i), image, i));
  const bool placed = std::ranges::any_of(lines, [](const Line& line) { return line.shift != 0; });
  for (size_t i = 0; i < lines.size(); ++i) {
    const std::string unit = text_of(member(image["axes"][i], "unit"));
    const bool plain = lines[i].scale == 1 && unit.empty() &&
                       (!placed || (level.axes[i] == 't' && lines[i].shift == 0));
    if (level.axes[i] != 'c' && !plain)
      files::describe_spacing(level.metadata, level.axes[i], std::abs(lines[i].scale), unit);
  }
  for (size_t i = 0; i < lines.size(); ++i) {
    if (!is_space_axis(level.axes[i])) continue;
    if (lines[i].shifted) anchor_grid(level.metadata);
    if (lines[i].scale < 0) files::describe_reversal(level.metadata, level.axes[i]);
  }
  for (size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].shifted) files::describe_origin(level.metadata, level.axes[i], lines[i].shift);
  }
}

void parse_channels(const Json& channels, Level& level) {
  std::vector<double> windows;
  const Index count = channels.is_array() ? std::ssize(channels) : 0;
  for (Index i = 0; i < std::min(count, grid::most_described_channels); ++i) {
    if (const std::string name = text_of(member(channels[i], "label")); !name.empty())
      level.metadata.set(grid::channel_key(i, "name"), name);
    const std::string hex = text_of(member(channels[i], "color"));
    if (Index color = 0;
        hex.size() == 6 &&
        std::from_chars(hex.data(), hex.data() + 6, color, 16).ptr == hex.data() + 6) {
      level.metadata.set(grid::channel_key(i, "color"),
                         std::vector{color >> 16 & 255, color >> 8 & 255, color & 255});
    }
    for (const char* end : {"start", "end"}) {
      const Json& limit = member(member(channels[i], "window"), end);
      if (limit.is_number()) windows.push_back(limit.get<double>());
    }
  }
  if (count > 0 && std::ssize(windows) == 2 * count)
    level.plane_metadata.set(meta::range_display, windows);
}

/// Null unless the metadata names or colors a channel.
Json spell_channels(const Dataset& dataset) {
  const Plane& plane = dataset.planes[0];
  const std::vector<double> windows = grid::display_windows(plane);
  const auto [lowest, highest] = plane.source_range();
  Json channels;
  bool described = false;
  for (Index i = 0; i < plane.box.size('c') && i < grid::most_described_channels; ++i) {
    Json& channel = channels.emplace_back();
    const std::string name = dataset.metadata.text(grid::channel_key(i, "name"), "");
    const std::optional<std::uint32_t> color = grid::channel_color(dataset.metadata, i);
    described = described || !name.empty() || color;
    if (!name.empty()) channel["label"] = files::parse_json(files::json_string(name), "a name");
    std::string hex;
    for (int shift = 20; shift >= 0; shift -= 4)
      hex += "0123456789ABCDEF"[color.value_or(0xFFFFFF) >> shift & 15];
    channel["color"] = hex;
    channel["active"] = true;
    const double start = windows.empty() ? lowest : windows[2 * i];
    const double end = windows.empty() ? highest : windows[2 * i + 1];
    channel["window"] = {{"min", std::min(lowest, start)},
                         {"max", std::max(highest, end)},
                         {"start", start},
                         {"end", end}};
  }
  return described && std::ssize(channels) == plane.box.size('c') ? channels : Json();
}

}  // namespace

const Json& member(const Json& json, const char* key) {
  static const Json none;
  return json.contains(key) ? json[key] : none;
}

std::string text_of(const Json& json) { return json.is_string() ? json.get<std::string>() : ""; }

std::string parse_axes(const Json& names) {
  std::string axes;
  for (const Json& axis : names) {
    std::string name = files::lower_case(text_of(axis.is_object() ? member(axis, "name") : axis));
    if (name == "time" || member(axis, "type") == "time") name = "t";
    if (name == "channel" || member(axis, "type") == "channel") name = "c";
    if (name.size() != 1 || name[0] < 'a' || name[0] > 'z' || axes.find(name) != std::string::npos)
      return {};
    axes += name;
  }
  return axes;
}

/// Before version 0.3, an image has all five axes and does not name them.
std::vector<Level> parse_levels(const Json& ome) {
  const Json& images = member(ome, "multiscales");
  if (!images.is_array() || images.empty()) return {};
  const Json& axes = member(images[0], "axes");
  Level shared{"", axes.is_array() ? parse_axes(axes) : "tczyx", {}, {}};
  parse_channels(member(member(ome, "omero"), "channels"), shared);
  if (ome.contains("image-label")) shared.metadata.set(meta::labels, true);
  constexpr size_t most_levels = 64;
  std::vector<Level> levels;
  for (const Json& entry : member(images[0], "datasets")) {
    if (levels.size() == most_levels) break;
    Level& level = levels.emplace_back(shared);
    level.path = text_of(member(entry, "path"));
    if (axes.is_array()) parse_geometry(images[0], entry, level);
  }
  return levels;
}

Json spell_image(int version, const Dataset& dataset, std::string_view axes) {
  Json image;
  Json scale;
  std::vector<double> shift;
  for (const char letter : axes) {
    const files::Placement placement =
        files::placement_of(dataset.metadata, letter, files::Flips::held);
    Json& axis = image["axes"].emplace_back();
    axis["name"] = std::string(1, letter);
    axis["type"] = letter == 't' ? "time" : (letter == 'c' ? "channel" : "space");
    if (!long_unit(placement.unit).empty()) axis["unit"] = long_unit(placement.unit);
    scale.push_back(placement.spacing != 0 ? placement.spacing : 1);
    shift.push_back(placement.origin.value_or(0));
  }
  Json& level = image["datasets"].emplace_back();
  level["path"] = "0";
  Json& steps = level["coordinateTransformations"];
  steps.push_back({{"type", "scale"}, {"scale", scale}});
  if (std::ranges::count(shift, 0) < std::ssize(shift))
    steps.push_back({{"type", "translation"}, {"translation", shift}});
  if (version == 2) image["version"] = "0.4";

  Json ome;
  ome["multiscales"].push_back(image);
  if (version == 3) ome["version"] = "0.5";
  if (const Json channels = spell_channels(dataset); !channels.is_null())
    ome["omero"]["channels"] = channels;
  if (grid::holds_labels(dataset.metadata)) ome["image-label"] = Json::object();
  return version == 2 ? ome : Json{{"ome", ome}};
}

}  // namespace sigloom::zarr
