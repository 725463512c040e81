// How the ops see a dataset: as frames y by x of its first plane (a clip's luma), without alpha.
#pragma once

#include <sigloom/op.hpp>

#include "holo/analysis/mask.hpp"
#include "holo/waves/propagation.hpp"

namespace sigloom::holo {

constexpr Port frames_port(const char* help) { return {"image", help, "array"}; }

/// The input's frames. An op that is `stacking` adds the axis z to its output, so the input's own
/// z, as a file of pages has it, counts as t.
Box input_frames(const Plan& plan, bool stacking = false);
/// `frames` with `count` planes along z.
Box stacked(Box frames, Index count);

/// Makes output 0 one plane with the input's metadata, and adds the task that writes it.
Task& write_frames(Plan& plan, const Box& box, Type type);
/// Makes the task read whole frames.
TaskInput& read_frames(Task& task, Type type, bool stacking = false);

/// Calls `body(position, frame)` for each frame of the tile's input.
template <class Sample, class Body>
void for_each_frame(const Tile& tile, bool stacking, const Body& body) {
  View<const Sample> input = tile.input<Sample>();
  if (stacking && input.box.has('z')) input.box.axes[input.box.find('z')] = 't';
  for_each_slice_at("yx", body, input);
}

/// The frame of `view` at `position`.
template <class Sample>
View<Sample> frame_at(const View<Sample>& view, const Box& position) {
  return view.crop(position).arrange("yx");
}

/// For an op that has been told to do nothing.
void pass_unchanged(Plan& plan);

/// Where frames come from.
struct Origin {
  size_t port = 0;
  size_t plane = 0;
};
inline constexpr Origin second_input{1, 0};

/// One channel of a frame, now. It refuses samples that are not finite.
template <class Real>
Array<std::complex<Real>> frame_of(const Plan& plan, Origin origin, Index index, Index channel);
template <class Real>
Array<std::complex<Real>> first_frame(const Plan& plan, Index channel) {
  return frame_of<Real>(plan, {}, 0, channel);
}

/// Refuses input 1, called `name`, unless its frames have the size of `frames`, and are grey or
/// have its channels.
void require_same_frames(const Plan& plan, const Box& frames, const char* name);
/// Along all the outer axes.
Index count_frames(const Plan& plan, Origin origin);

/// It is input 1: one frame, or one for each.
constexpr Port mask_port(const char* help) { return Port("mask", help, "array").optional(); }
/// Makes the task read the mask, if there is one.
void read_mask(const Plan& plan, Task& task, const Box& frames);
Mask mask_at(const Tile& tile, Box position);

struct Column {
  std::string name;
  std::vector<double> values;
};
/// Makes an output a table. While the plan is only checked, the values may be any.
void write_table(Plan& plan, size_t port, std::vector<Column> columns);

}  // namespace sigloom::holo
