#include "common/filterbank/options.hpp"

#include <sigloom/axes.hpp>

namespace sigloom::filterbank {

std::string split_axes(const Values& parameters, const Box& box) {
  std::string usual = inner_axes(box);
  if (usual.empty()) fail("a single value cannot be transformed");
  if (usual.size() > 1) std::erase(usual, 't');
  usual.erase(0, usual.size() - std::min<size_t>(usual.size(), 3));
  std::string axes =
      in_order(chosen_axes(parameters, "axes", inner_axes(box), usual), inner_axes(box));
  if (axes.size() > 3) refuse("axes", "'axes' must name one to three of ", inner_axes(box));
  for (const char axis : axes) {
    if (box.size(axis) != open_length) continue;
    refuse("axes", "the length along ", axis, " is not known in a pipe; read from a file");
  }
  return axes;
}

int allowed_levels(const Plan& plan, Index levels, const Box& box, std::string_view axes,
                   int factor) {
  int most = 0;
  for (const char axis : axes) {
    int splits = 0;
    for (Index length = box.size(axis); length > 1; length = divide_up(length, factor)) ++splits;
    if (splits > 0) most = most == 0 ? splits : std::min(most, splits);
  }
  if (levels > most && plan.has("levels")) {
    plan.host().warn(concat(box.describe(), " allows ", most, " levels, not ", levels));
  }
  return static_cast<int>(std::min<Index>(levels, most));
}

void set_units_aside(Plane& plane, const std::string& family) {
  plane.metadata.set(family + ".source_type", name_of(plane.source_type));
  plane.metadata.set(family + ".source_bits", plane.source_bits);
  if (const Value* range = plane.metadata.find(meta::range)) {
    plane.metadata.set(family + ".range", *range);
  }
  plane.forget_units();
}

void restore_units(Plane& plane, const std::string& family) {
  plane.source_type = type_named(plane.metadata.text(family + ".source_type", ""));
  plane.source_bits = static_cast<int>(std::clamp<Index>(
      plane.metadata.integer(family + ".source_bits", 0), 0, 8 * size_of(plane.source_type)));
  if (const Value* range = plane.metadata.find(family + ".range")) {
    plane.metadata.set(meta::range, *range);
  }
  plane.metadata.erase(family);
}

}  // namespace sigloom::filterbank
