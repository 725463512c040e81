// tifffile's side of stack.hpp.
#include "formats/tiff/stack.hpp"

#include <sigloom/text.hpp>

namespace sigloom::tiff {
namespace {

/// The text between `key` with its colon and `opening`, and `closing`.
std::string_view json_member(std::string_view text, std::string_view key, char opening,
                             char closing) {
  const size_t at = text.find(concat('"', key, "\":"));
  if (at == std::string_view::npos) return {};
  text = files::trim(text.substr(at + key.size() + 3));
  return text.starts_with(opening) ? text.substr(1, text.find(closing, 1) - 1) : "";
}

struct Dimension {
  Index length;
  char name = '?';
  /// y, x or c for a dimension that lies within a page.
  char stored_as = 0;
};

/// Marks the last dimensions as those of a page, and drops those of length 1 among them.
bool match_page(std::vector<Dimension>& dimensions, const Box& page) {
  size_t end = dimensions.size();
  const auto drop_ones = [&] {
    for (; end > 0 && dimensions[end - 1].length == 1; --end)
      dimensions.erase(dimensions.begin() + static_cast<Index>(end) - 1);
  };
  for (int i = page.rank - 1; i >= 0; --i) {
    if (page.shape[i] > 1) drop_ones();
    if (end > 0 && dimensions[end - 1].length == page.shape[i]) {
      dimensions[--end].stored_as = page.axes[i];
    } else if (page.shape[i] > 1) {
      return false;
    }
  }
  drop_ones();
  return true;
}

/// Each keeps the file's name if that is one of ours and is free, and else gets its usual one.
void name_dimensions(std::vector<Dimension>& dimensions) {
  std::string taken;
  for (Dimension& dimension : dimensions) {
    const bool ours = std::string_view("tzyxc").find(dimension.name) != std::string_view::npos;
    if (!ours || taken.find(dimension.name) != std::string::npos) dimension.name = '?';
    taken += dimension.name;
  }
  const bool channel_pages = std::ranges::any_of(
      dimensions, [](const Dimension& one) { return one.name == 'c' && one.stored_as == 0; });
  for (auto dimension = dimensions.rbegin(); dimension != dimensions.rend(); ++dimension) {
    // Channels that have samples of their own are all channels.
    if (dimension->name == '?' && dimension->stored_as == 'c' && channel_pages)
      dimension->name = 'c';
    for (const char name : concat(dimension->stored_as, "ztwvusrq")) {
      if (dimension->name != '?' || name == 0 || taken.find(name) != std::string::npos) continue;
      taken += dimension->name = name;
    }
  }
}

}  // namespace

void Stack::number_pages(Index most_pages) {
  if (box.count() > most_pages) {
    fail("the file is truncated or its header is damaged: it promises ", box.count(),
         " pages but holds ", most_pages);
  }
  for (Index page = 0; page < box.count(); ++page) pages.push_back({page});
}

Stack parse_shape(std::string_view description, const FirstPage& first) {
  std::vector<Dimension> dimensions;
  for (const std::string& length : split(json_member(description, "shape", '[', ']'), ',')) {
    dimensions.push_back({files::parse_integer(files::trim(length)).value_or(0)});
    if (dimensions.back().length < 1 || dimensions.size() > max_rank) return {};
  }
  const std::string names = files::lower_case(json_member(description, "axes", '"', '"'));
  for (size_t i = 0; i < names.size() && names.size() == dimensions.size(); ++i)
    dimensions[i].name = names[i];
  if (dimensions.empty() || !match_page(dimensions, first.box)) return {};

  Stack stack;
  // tifffile stores any three or four leading pictures as the planes of one RGB page.
  stack.separate = first.box.axes[0] == 'c' && std::ranges::any_of(dimensions, [](const auto& one) {
                     return one.stored_as == 'c' && one.name == 'c';
                   });
  name_dimensions(dimensions);
  stack.picture_axes = "???";
  for (const Dimension& dimension : dimensions) {
    if (dimension.stored_as == 0)
      stack.box.insert(stack.box.rank, dimension.name, dimension.length);
    if (dimension.stored_as != 0)
      stack.picture_axes[std::string_view("yxc").find(dimension.stored_as)] = dimension.name;
  }
  if (stack.box.rank > max_rank - 3) return {};
  for (size_t i = 0; i < 3; ++i) {
    const bool free = std::ranges::count(dimensions, "yxc"[i], &Dimension::name) == 0;
    if (stack.picture_axes[i] == '?' && (free || (i == 2 && stack.box.has('c'))))
      stack.picture_axes[i] = "yxc"[i];
  }
  const bool truncated = description.find("\"truncated\": true") != std::string_view::npos;
  if (truncated || stack.box.count() <= first.most_pages) stack.number_pages(first.most_pages);
  return stack;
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
