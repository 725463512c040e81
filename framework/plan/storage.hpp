// The shape of a stream, and the room that its slices take.
#pragma once

#include <sigloom/dataset.hpp>
#include <vector>

#include "base/stream.hpp"

namespace sigloom::framework {

/// What follows every plane in memory, so that a vector may be loaded at its last sample.
inline constexpr Index padding = 64;

/// Byte counts stop here, so that a few of them can be added without overflow.
inline constexpr Index most_bytes = Index{1} << 60;

struct Storage {
  std::vector<Box> boxes;  // of the whole planes
  std::vector<Type> types;
  bool sliceable = false;
  bool dense = false;  // in the order of the axes; otherwise planar

  Storage() = default;
  Storage(const Dataset& dataset, bool in_axis_order);

  Index slices() const { return sliceable ? boxes[0].shape[0] : 1; }
  Box box(size_t plane, Span span) const;
  Index plane_bytes(size_t plane, Span span) const;
  Index bytes(Span span) const;
  bool has_text() const;
};

}  // namespace sigloom::framework
