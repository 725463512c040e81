#pragma once

#include <sigloom/view.hpp>

namespace sigloom::holo {

/// The pixels of a frame that count: all of them, unless there are values, with the axes y and x.
struct Mask {
  View<const float> values;

  bool given() const { return values.data != nullptr; }
  bool keeps(Index y, Index x) const { return !given() || std::abs(values(y, x)) > 0; }
};

}  // namespace sigloom::holo
