// How the ops see a dataset: as frames y by x of its first plane (a clip's luma), without alpha.
#pragma once

#include <sigloom/op.hpp>

#include "holo/propagation.hpp"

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

/// One channel of the input's first frame, now. It refuses samples that are not finite.
template <class Real>
Array<std::complex<Real>> first_frame(const Plan& plan, Index channel);

struct Column {
  std::string name;
  std::vector<double> values;
};
/// Makes an output a table. While the plan is only checked, the values may be any.
void write_table(Plan& plan, size_t port, std::vector<Column> columns);

}  // namespace sigloom::holo
