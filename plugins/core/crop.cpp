// crop and pad: a window on the data that may reach beyond its edge.
#include <sigloom/axes.hpp>

#include "common/grid/grid.hpp"
#include "core/fields.hpp"
#include "core/ops.hpp"
#include "core/shared.hpp"

namespace sigloom::core {
namespace {

/// The per-axis list `name` on the first plane's axes; `rest` where it gives nothing.
Box box_with(const Plan& plan, const char* name, Box rest) {
  if (!plan.has(name)) return rest;
  const std::string axes = covered_axes(plan, name, rest);
  const std::vector<Index> values = plan.integers(name);
  for (size_t i = 0; i < axes.size(); ++i) rest.resize(axes[i], values[i]);
  return rest;
}

Box zeros(Box box) {
  std::fill_n(box.shape, box.rank, 0);
  return box;
}

/// `window`, which is on the first plane's grid, on that of `plane`.
Box window_on(const Plane& plane, const Box& whole, const Box& window, const char* parameter) {
  Box box = plane.box;
  for (const char axis : inner_axes(plane.box)) {
    if (window.begin(axis) == 0 && window.size(axis) == whole.size(axis)) continue;
    const auto scale = std::max<Index>(1, static_cast<Index>(siting(plane, axis).scale));
    if (plane.box.size(axis) != divide_up(whole.size(axis), scale)) {
      fail("the planes lie on different grids; 'select' one plane first");
    }
    if (window.begin(axis) % scale != 0) {
      refuse(parameter, "the plane ", plane.name,
             " is subsampled, so the picture must move by a multiple of ", scale, " along ", axis,
             "; or first use 'color to=ycbcr subsampling=444'");
    }
    box.set(axis, window.begin(axis) / scale, divide_up(window.size(axis), scale));
  }
  return box;
}

void take_window(Plan& plan, const Box& window, const char* parameter, Border border, double fill) {
  const Dataset& input = plan.input();
  const Box whole = input.planes[0].box;
  Dataset& output = plan.output() = input;
  for (size_t index = 0; index < input.planes.size(); ++index) {
    Plane& plane = output.planes[index];
    const Box part = window_on(plane, whole, window, parameter);
    std::string moved;
    for (const char axis : part.names()) {
      if (part.begin(axis) != 0 || part.size(axis) != plane.box.size(axis)) moved += axis;
      plane.box.resize(axis, part.size(axis));
    }
    const bool chroma = (plane.name == "Cb" || plane.name == "Cr") && is_integer(plane.source_type);
    TaskInput& read = copy_by_index(plan.task(), index, plane.type);
    read.border(border, chroma ? (plane.source_range().second + 1) / 2 : fill);
    if (moved.empty()) continue;
    read.mapped(moved, [part, moved](const Box& tile, Box& region) {
      for (const char axis : moved)
        region.set(axis, tile.begin(axis) + part.begin(axis), tile.size(axis));
    });
  }
  for (const char axis : window.names()) {
    if (window.begin(axis) == 0 && window.size(axis) == whole.size(axis)) continue;
    grid::keep(output.metadata, axis, window.begin(axis), window.size(axis));
    follow_fields(plan, axis, window.begin(axis), 1);
    if (axis == 't' && !output.metadata.has(meta::time_stamps))
      output.metadata.erase("local.video.span");
  }
}

void plan_crop(Plan& plan) {
  const Box whole = plan.input().planes[0].box;
  const Box origin = box_with(plan, "origin", zeros(whole));
  Box rest = whole;
  for (const char axis : whole.names()) rest.resize(axis, whole.size(axis) - origin.size(axis));
  Box window = box_with(plan, "size", rest);
  for (const char axis : whole.names()) {
    Index first = origin.size(axis);
    if (!plan.has("origin")) {
      const Plane& coarsest =
          plan.input().planes[std::min<size_t>(1, plan.input().planes.size() - 1)];
      const auto scale = std::max<Index>(1, static_cast<Index>(siting(coarsest, axis).scale));
      first = std::max<Index>(0, whole.size(axis) - window.size(axis)) / 2 / scale * scale;
    }
    window.set(axis, first, window.size(axis));
    const bool from_pipe = whole.size(axis) == open_length && window.size(axis) < open_length / 2;
    if (from_pipe && !plan.has("origin")) fail("the middle of a pipe is unknown");
    const Index length = from_pipe ? plan.available(0, window.end(axis)) : whole.size(axis);
    if (window.size(axis) < 1 || window.end(axis) > length) {
      refuse(plan.has("size") ? "size" : "origin", "the window passes the edge along ", axis,
             ": it starts at ", first, " and ends at ", std::max(window.end(axis), first + 1),
             " of ", length);
    }
  }
  take_window(plan, window, "origin", Border::edge, 0);
}

void plan_pad(Plan& plan) {
  const Box whole = plan.input().planes[0].box;
  Box before = box_with(plan, "before", zeros(whole));
  Box after = box_with(plan, "after", zeros(whole));
  const Box size = box_with(plan, "size", whole);
  Box window = whole;
  for (const char axis : whole.names()) {
    const Index extra = size.size(axis) - whole.size(axis);
    if (plan.has("size") && !plan.has("before")) before.resize(axis, extra / 2);
    if (plan.has("size")) after.resize(axis, extra - before.size(axis));
    if (extra < 0 || after.size(axis) < 0) {
      refuse("size", "'size' leaves no room for the data along ", axis,
             "; use 'crop' to shrink it");
    }
    window.set(axis, -before.size(axis), before.size(axis) + whole.size(axis) + after.size(axis));
  }
  take_window(plan, window, plan.has("before") ? "before" : "size", chosen_border(plan),
              plan.number("fill"));
}

}  // namespace

Op crop_op() {
  return {
      .name = "crop",
      .help = "Cut out a window\nTo cut along t or z alone, 'select' is shorter.",
      .example = "generate crop origin=[32,64] size=[100,120]",
      .parameters =
          {integer("origin", "The first sample kept, per axis; without it the window is centred")
               .at_least(0)
               .list(),
           integer("size", "Per axis; without it the window runs to the end").at_least(1).list()},
      .check =
          [](const Values& parameters) {
            if (!parameters.has("origin") && !parameters.has("size"))
              refuse("size", "give 'size', 'origin' or both");
          },
      .plan = plan_crop};
}

Op pad_op() {
  return {
      .name = "pad",
      .help = "Add samples around the edges",
      .example = "generate pad size=[300,320] border=mirror",
      .parameters =
          {integer("before", "Samples added at the start, per axis").range(0, 1e9).list(),
           integer("after", "Samples added at the end, per axis").range(0, 1e9).list(),
           integer("size", "The new size, per axis; without 'before' the data is centred")
               .range(1, 1e9)
               .list(),
           choice("border", "constant mirror symmetric periodic edge", "How the data continues")
               .initial("constant"),
           number("fill", "The constant; chroma planes get their neutral value").initial("0")},
      .check =
          [](const Values& parameters) {
            if (parameters.has("size") && parameters.has("after"))
              refuse("after", "give 'size' or 'after', not both");
            if (!parameters.has("size") && !parameters.has("before") && !parameters.has("after")) {
              refuse("size", "give 'size', or 'before' and 'after'");
            }
          },
      .plan = plan_pad};
}

}  // namespace sigloom::core
