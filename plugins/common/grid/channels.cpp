#include "common/grid/channels.hpp"

#include <cmath>

namespace sigloom::grid {
namespace {

/// A label may have several lines, so ASCII's record separator ends each.
constexpr char label_end = '\x1E';

std::vector<double> label_shape(const Box& box) {
  return Value(std::vector{box.size('t'), box.size('z'), box.size('c')}).numbers;
}

}  // namespace

std::string channel_key(Index channel, std::string_view what) {
  return concat("color.channel.", channel, '.', what);
}

std::optional<std::uint32_t> channel_color(const Values& metadata, Index channel) {
  const Value* const color = metadata.find(channel_key(channel, "color"));
  if (color == nullptr || color->numbers.size() != 3) return std::nullopt;
  std::uint32_t packed = 0;
  for (const double level : color->numbers)
    packed = packed << 8 | static_cast<std::uint32_t>(level > 0 ? std::min(level, 255.0) : 0);
  return packed;
}

void mark_separate(Values& metadata) {
  metadata.erase(meta::color_model).set(meta::color_separate, true);
}

void copy_channels(const Values& from, const Source& source, Values& to, Index first, Index count) {
  for (Index i = 0; i < count && first + i < most_described_channels; ++i) {
    const std::string prefix = channel_key(source(i), "");
    for (const auto& [key, value] : from.entries()) {
      if (key.starts_with(prefix)) to.set(channel_key(first + i, key.substr(prefix.size())), value);
    }
  }
  if (from.get(meta::color_separate, false)) mark_separate(to);
}

std::vector<double> display_windows(const Plane& plane) {
  const Value* const windows = plane.metadata.find(meta::range_display);
  const bool fits =
      windows != nullptr && std::ssize(windows->numbers) == 2 * plane.box.size('c') &&
      std::ranges::all_of(windows->numbers, [](double v) { return std::isfinite(v); });
  return fits ? windows->numbers : std::vector<double>();
}

std::vector<std::string> slice_labels(const Values& metadata, const Box& box) {
  const Value* const shape = metadata.find(meta::slice_shape);
  if (shape == nullptr || shape->numbers != label_shape(box)) return {};
  std::vector<std::string> labels(1);
  for (const char letter : metadata.get(meta::slice_labels, "")) {
    if (letter == label_end) {
      labels.emplace_back();
    } else {
      labels.back() += letter;
    }
  }
  labels.pop_back();
  const Box pictures("tzc", {box.size('t'), box.size('z'), box.size('c')});
  return std::ssize(labels) == pictures.count() ? labels : std::vector<std::string>();
}

void set_slice_labels(Values& metadata, const Box& box, const std::vector<std::string>& labels) {
  std::string text;
  for (std::string label : labels) {
    std::erase(label, label_end);
    text += label + label_end;
  }
  metadata.erase(meta::all_slice);
  if (text.size() == labels.size()) return;
  metadata.set(meta::slice_labels, text).set(meta::slice_shape, label_shape(box));
}

void pick_slice_labels(Values& metadata, char axis, Index count, const Source& source) {
  const Value* const shape = metadata.find(meta::slice_shape);
  if (shape == nullptr || shape->numbers.size() != 3) return;
  const Box before("tzc", metadata.integers(meta::slice_shape));
  if (!before.has(axis)) return;
  const Box after = Box(before).resize(axis, count);
  const std::vector<std::string> labels = slice_labels(metadata, before);
  std::vector<std::string> kept;
  constexpr Index most_labels = 1 << 22;
  for (Index i = 0; !labels.empty() && after.count() < most_labels && i < after.count(); ++i) {
    std::array<Index, 3> at{i / after.shape[2] / after.shape[1],
                            i / after.shape[2] % after.shape[1], i % after.shape[2]};
    Index& moved = at[before.find(axis)];
    moved = source(moved);
    const bool inside = moved >= 0 && moved < before.size(axis);
    kept.push_back(inside ? labels[(at[0] * before.shape[1] + at[1]) * before.shape[2] + at[2]]
                          : "");
  }
  set_slice_labels(metadata, after, kept);
}

}  // namespace sigloom::grid
