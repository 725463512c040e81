// The memory that the slabs of a pass take, found by following its ticks without any samples.
#pragma once

#include <array>

#include "plan/passes.hpp"

namespace sigloom::framework {

inline constexpr size_t most_ticks_at_once = 16;

struct Load {
  /// The most at any time, by the number of ticks that run at once.
  std::array<Index, most_ticks_at_once + 1> bytes{};
  /// A stream whose slabs pile up, because its users are at different places in it. If there is
  /// one, `bytes` means nothing.
  std::optional<Stream> drifting;
  /// The stream that holds most beyond what each of its users needs at once, if any does.
  std::optional<Stream> fullest;
};

/// The bytes that streams may hold beyond what the halos and the thickness explain.
struct Tolerance {
  Index drift = 0;
  Index lag =
      0;  // where that is a small part of each stream, so that scratch space would cost more
};

/// Where no step maps the outermost axis, every tick is like its neighbours, and only the first and
/// last are followed. Otherwise all are, or in a very long pass stretches that are spread over it.
Load measure_load(const Outlines& steps, const Pass& pass, Index pipe_length, Tolerance tolerance);

}  // namespace sigloom::framework
