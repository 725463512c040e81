#include "common/resample/shifts.hpp"

#include <cmath>
#include <sigloom/geometry.hpp>

namespace sigloom::resample {
namespace {

/// The axis of the data along which the rows of the table run; 0 if one row serves all.
char frame_axis(const Box& data, const std::string& moved, const Box& column) {
  if (column.rank == 1 && column.shape[0] == 1) return 0;
  for (const char axis : inner_axes(data)) {
    const bool free = moved.find(axis) == std::string::npos;
    if (free && column.rank == 1 && data.size(axis) == column.shape[0]) return axis;
  }
  refuse("by", "the table 'by' is ", column.describe(), " and the data ", data.describe(),
         "; it needs one row, or one for each frame");
}

struct TableShift {
  Mapping still;
  Vector units{};  // the plane's source offset for a shift of 1 in the table
  char frames = 0;
  Fill fill;
  FrameShift shift;

  Mapping mapping_at(const Tile& tile, const Box& at) const {
    Mapping mapping = still;
    for (size_t i = 0; i < still.rank(); ++i) {
      const View<const double> column = tile.input<double>(1 + i);
      const Index row = frames == 0 ? 0 : at.begin(frames);
      const double by = column(row - column.box.origin[0]);
      if (!(std::abs(by) <= farthest)) fail("row ", row, " of the table 'by' holds ", by);
      mapping.offset[i] = by * units[i];
    }
    return mapping;
  }

  template <class Real>
  void operator()(const Tile& tile) const {
    const auto move = [&](const Box& at, const View<Real>& output, const View<const Real>& input) {
      const Mapping mapping = mapping_at(tile, at);
      shift(tile.host(), mapping, input, output);
      if (const auto value = fill.of_channel(at.begin('c'))) {
        fill_outside(mapping, Fill{{*value}}, output);
      }
    };
    for_each_slice_at(still.axes, move, tile.output<Real>(), tile.input<Real>());
  }
};

}  // namespace

Parameters shift_parameters() {
  return {number("by", "Samples towards higher indices, for the innermost axes: [y, x]")
              .list()
              .range(-farthest, farthest),
          flag("inverse", "Move the other way, as to undo a measured shift")};
}

Mapping shift_of(const Plan& plan) {
  const Box& box = plan.input().planes.at(0).box;
  if (plan.has("by") == plan.has_input(1)) refuse("by", "give 'by' once: as numbers or as a table");
  if (plan.has_input(1)) {
    std::string axes = inner_axes(box);
    std::erase_if(axes,
                  [&](char axis) { return axis == 't' || plan.input(1).find({&axis, 1}) < 0; });
    if (axes.empty()) refuse("by", "the table 'by' needs a column named z, y or x, like an axis");
    return {box, axes};
  }
  Mapping mapping(box, covered_axes(plan, "by", box));
  for (size_t i = 0; i < mapping.rank(); ++i) {
    mapping.offset[i] = plan.numbers("by")[i] * (plan.flag("inverse") ? 1 : -1);
  }
  return mapping;
}

void plan_shifts_from_table(Plan& plan, const FrameShift& shift) {
  const Dataset& table = plan.input(1);
  each_mapped_plane(plan, shift_of(plan), [&](Task& task, size_t index, const Mapping& still) {
    const Plane& plane = plan.input().planes[index];
    TableShift kernel{.still = still, .fill = fill_of(plan, index), .shift = shift};
    task.input().whole(still.axes);
    for (size_t i = 0; i < still.rank(); ++i) {
      const int column = table.find({&still.axes[i], 1});
      const Box& rows = table.planes[column].box;
      if (rows != table.planes[0].box) refuse("by", "the columns of 'by' differ in length");
      kernel.frames = frame_axis(plane.box, still.axes, rows);
      kernel.units[i] = (plan.flag("inverse") ? 1 : -1) / siting(plane, still.axes[i]).scale;
      TaskInput& input = task.read(1, column, Type::float64);
      if (kernel.frames == 0) {
        input.everywhere();
      } else {
        input.follow(rows.axes[0], kernel.frames);
      }
    }
    task.working_memory(2).run_real(std::move(kernel));
  });
}

}  // namespace sigloom::resample
