// What one edge of a pipeline carries, and the parts into which it is cut.
#pragma once

#include <algorithm>
#include <compare>
#include <sigloom/box.hpp>

namespace sigloom::framework {

inline constexpr Index mebibyte = Index{1} << 20;

/// An output port of a step.
struct Stream {
  size_t step = 0;
  size_t port = 0;
  auto operator<=>(const Stream&) const = default;
};

/// Slices [begin, end) along the outermost axis.
struct Span {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }
  bool empty() const { return end <= begin; }
  /// The least span that holds both.
  Span hull(const Span& other) const {
    if (empty() || other.empty()) return empty() ? other : *this;
    return {std::min(begin, other.begin), std::max(end, other.end)};
  }
  Span overlap(const Span& other) const {
    return {std::max(begin, other.begin), std::min(end, other.end)};
  }
  bool operator==(const Span&) const = default;
};

/// All of a stream that cannot be cut into slabs, whatever its planes' lengths.
inline constexpr Span undivided{0, Index{1} << 56};

/// The indices in [0, length) that stand for those of `span`.
Span fold(Span span, Index length, Border border);

/// `length`, unless it is `open_length`. `pipe_length` is that too until the pipe has ended.
constexpr Index actual(Index length, Index pipe_length) {
  return length == open_length ? pipe_length : length;
}
inline Box actual(Box box, Index pipe_length) {
  if (box.rank > 0) box.shape[0] = actual(box.shape[0], pipe_length);
  return box;
}

}  // namespace sigloom::framework
