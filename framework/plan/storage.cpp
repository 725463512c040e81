#include "plan/storage.hpp"

#include <algorithm>

namespace sigloom::framework {

Storage::Storage(const Dataset& dataset, bool in_axis_order)
    : sliceable(dataset.sliceable()), dense(in_axis_order) {
  for (const Plane& plane : dataset.planes) {
    boxes.push_back(plane.box);
    types.push_back(plane.type);
  }
}

Box Storage::box(size_t plane, Span span) const {
  Box part = boxes[plane];
  return sliceable ? part.set(part.axes[0], span.begin, span.size()) : part;
}

Index Storage::plane_bytes(size_t plane, Span span) const {
  return round_up(box(plane, span).count() * size_of(types[plane]), padding) + padding;
}

Index Storage::bytes(Span span) const {
  Index total = 0;
  for (size_t plane = 0; plane < boxes.size(); ++plane) {
    total = std::min(total + plane_bytes(plane, span), most_bytes);
  }
  return total;
}

bool Storage::has_text() const { return std::ranges::count(types, Type::bytes) > 0; }

}  // namespace sigloom::framework
