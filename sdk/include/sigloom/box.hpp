// Regions with named axes, and the rules that continue data beyond its edge.
#pragma once

#include <sigloom/abi.h>

#include <algorithm>
#include <initializer_list>
#include <sigloom/error.hpp>
#include <sigloom/sample_type.hpp>
#include <span>
#include <string>
#include <string_view>

namespace sigloom {

inline constexpr int max_rank = SIGLOOM_MAX_RANK;
inline constexpr Index open_length = SIGLOOM_OPEN_LENGTH;

constexpr Index divide_up(Index value, Index divisor) { return (value + divisor - 1) / divisor; }
constexpr Index round_up(Index value, Index step) { return divide_up(value, step) * step; }

/// An axis that the box lacks reads as one sample at position 0.
struct Box : sigloom_box {
  Box() : sigloom_box{} {}
  Box(const sigloom_box& raw) : sigloom_box(raw) {}
  Box(std::string_view names, std::span<const Index> lengths) : sigloom_box{} {
    if (names.size() != lengths.size()) {
      fail("the axes '", names, "' do not fit ", lengths.size(), " dimensions");
    }
    for (size_t i = 0; i < names.size(); ++i) insert(rank, names[i], lengths[i]);
  }
  Box(std::string_view names, std::initializer_list<Index> lengths)
      : Box(names, std::span(lengths.begin(), lengths.size())) {}

  std::string_view names() const { return {axes, static_cast<size_t>(rank)}; }
  /// The position of `axis`, or -1.
  int find(char axis) const {
    for (int i = 0; i < rank; ++i) {
      if (axes[i] == axis) return i;
    }
    return -1;
  }
  bool has(char axis) const { return find(axis) >= 0; }
  Index size(char axis) const { return has(axis) ? shape[find(axis)] : 1; }
  Index begin(char axis) const { return has(axis) ? origin[find(axis)] : 0; }
  Index end(char axis) const { return begin(axis) + size(axis); }

  /// The number of samples; it saturates far below overflow, so a byte count can follow.
  Index count() const {
    constexpr Index limit = Index{1} << 56;
    Index total = 1;
    for (int i = 0; i < rank; ++i) {
      if (__builtin_mul_overflow(total, shape[i], &total) || total > limit) total = limit;
    }
    return total;
  }

  /// Sets the span [first, first + length) along `axis`, if the box has that axis.
  Box& set(char axis, Index first, Index length) {
    if (const int i = find(axis); i >= 0) {
      origin[i] = first;
      shape[i] = length;
    }
    return *this;
  }
  Box& resize(char axis, Index length) { return set(axis, begin(axis), length); }

  Box& insert(int position, char axis, Index length) {
    if (rank == max_rank) fail("at most ", max_rank, " axes are supported");
    if (has(axis)) fail("the axis ", axis, " appears twice");
    for (int i = rank++; i > position; --i) move_axis(i - 1, i);
    axes[position] = axis;
    origin[position] = 0;
    shape[position] = length;
    return *this;
  }
  Box& erase(char axis) {
    if (!has(axis)) return *this;
    for (int i = find(axis) + 1; i < rank; ++i) move_axis(i, i - 1);
    axes[--rank] = '\0';
    return *this;
  }

  bool operator==(const Box& other) const {
    return names() == other.names() && std::equal(shape, shape + rank, other.shape) &&
           std::equal(origin, origin + rank, other.origin);
  }

  /// As in "288x352 (yx)".
  std::string describe() const {
    if (rank == 0) return "scalar";
    std::string text;
    for (int i = 0; i < rank; ++i) {
      text += (i > 0 ? "x" : "") + (shape[i] == open_length ? "?" : std::to_string(shape[i]));
    }
    return concat(text, " (", names(), ")");
  }

 private:
  void move_axis(int from, int to) {
    axes[to] = axes[from];
    origin[to] = origin[from];
    shape[to] = shape[from];
  }
};

/// The innermost `count` axes other than `c` (fewer if there are fewer), outermost first.
inline std::string inner_axes(const Box& box, size_t count = max_rank) {
  std::string names(box.names());
  std::erase(names, 'c');
  return names.substr(names.size() - std::min(count, names.size()));
}

enum class Border : std::int32_t {
  mirror = SIGLOOM_BORDER_MIRROR,  // c b | a b c
  symmetric,                       // b a | a b c
  periodic,
  edge,
  constant,
  none  // regions are cut at the edge
};

constexpr std::string_view words_for(Border /*any*/) {
  return "mirror symmetric periodic edge constant";
}

/// The index in [0, length) that stands for `index`, or -1 where the border gives none.
constexpr Index border_index(Index index, Index length, Border border) {
  if (index >= 0 && index < length) return index;
  const auto wrap = [index](Index period) { return (index % period + period) % period; };
  switch (border) {
    case Border::mirror: {
      const Index period = std::max<Index>(2 * length - 2, 1);
      return std::min(wrap(period), period - wrap(period));
    }
    case Border::symmetric: return std::min(wrap(2 * length), 2 * length - 1 - wrap(2 * length));
    case Border::periodic: return wrap(length);
    case Border::edge: return index < 0 ? 0 : length - 1;
    default: return -1;
  }
}

}  // namespace sigloom
