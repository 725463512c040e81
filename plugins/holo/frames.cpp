#include "holo/frames.hpp"

namespace sigloom::holo {

Box input_frames(const Plan& plan, bool stacking) {
  Box box = plan.input().planes.at(0).box;
  if (inner_axes(box, 2) != "yx") {
    fail("the input is ", box.describe(), ", but its last axes must be y and x; see transpose");
  }
  box.resize('c', std::max<Index>(plan.input().color_channels(0), 1));
  if (stacking && box.has('z')) {
    if (box.has('t'))
      fail("the result needs the axis z, which the input has; select one slice first");
    box.axes[box.find('z')] = 't';
  }
  return box;
}

Box stacked(Box frames, Index count) { return frames.insert(frames.find('y'), 'z', count); }

Task& write_frames(Plan& plan, const Box& box, Type type) {
  Dataset& output = plan.output();
  output = Dataset(box, type);
  output.metadata = plan.input().metadata;
  output.metadata.erase(meta::all_color);
  if (box.size('c') == 3 && plan.input().metadata.is(meta::color_model, meta::ColorModel::rgb)) {
    output.metadata.set(meta::color_model, meta::ColorModel::rgb);
  }
  return plan.task().write(0, 0);
}

TaskInput& read_frames(Task& task, Type type, bool stacking) {
  TaskInput& input = task.read(0, 0, type).whole("yx");
  return stacking ? input.follow('z', 't') : input;
}

void pass_unchanged(Plan& plan) {
  plan.output() = plan.input();
  for (size_t plane = 0; plane < plan.input().planes.size(); ++plane) plan.pass_through(plane);
}

template <class Real>
Array<std::complex<Real>> frame_of(const Plan& plan, Origin origin, Index index, Index channel) {
  const auto [port, plane] = origin;
  Box region = plan.input(port).planes[plane].box;
  region.set('c', channel < plan.input(port).color_channels(plane) ? channel : 0, 1);
  for (const char axis : inner_axes(Box(region).erase('y').erase('x'))) {
    const auto [rest, position] = std::div(index, region.size(axis));
    region.set(axis, position, 1);
    index = rest;
  }
  Array<std::complex<Real>> frame = plan.sample<std::complex<Real>>(port, plane, region);
  const Index width = region.size('x');
  static_cast<Field<Real>&>(frame) = Field<Real>(frame.data, Box("yx", {region.size('y'), width}));
  for (Index i = 0, count = frame.count(); i < count; ++i) {
    if (std::isfinite(frame[i].real()) && std::isfinite(frame[i].imag())) continue;
    fail("the sample at y=", i / width, ", x=", i % width,
         " is not finite, and would spread over the frame; put repair before this step");
  }
  return frame;
}

template Array<std::complex<float>> frame_of(const Plan&, Origin, Index, Index);
template Array<std::complex<double>> frame_of(const Plan&, Origin, Index, Index);

void require_same_frames(const Plan& plan, const Box& frames, const char* name) {
  const Box& box = plan.input(1).planes.at(0).box;
  const Index channels = plan.input(1).color_channels(0);
  if (inner_axes(box, 2) != "yx" || box.count() == 0 || box.size('y') != frames.size('y') ||
      box.size('x') != frames.size('x') || (channels > 1 && channels != frames.size('c'))) {
    refuse(name, "the ", name, " is ", box.describe(), ", but the input is ", frames.describe(),
           "; give frames of the same size");
  }
  if (box.shape[0] == open_length) fail("the ", name, " cannot come from a pipe");
}

Index count_frames(const Plan& plan, Origin origin) {
  return Box(plan.input(origin.port).planes[origin.plane].box)
      .erase('y')
      .erase('x')
      .erase('c')
      .count();
}

void read_mask(const Plan& plan, Task& task, const Box& frames) {
  if (!plan.has_input(1)) return;
  require_same_frames(plan, frames, "mask");
  const Box& box = plan.input(1).planes[0].box;
  for (const char axis : inner_axes(box)) {
    if (box.size(axis) == 1 || box.size(axis) == frames.size(axis)) continue;
    refuse("mask", "the mask is ", box.describe(), ", but the input is ", frames.describe(),
           "; give one frame, or one for each");
  }
  task.read(1, 0, Type::float32).whole("yx").everywhere("c").require_finite(false);
}

Mask mask_at(const Tile& tile, Box position) {
  if (tile.raw().input_count < 2) return {};
  const View<const float> masks = tile.input<float>(1);
  for (const char axis : masks.box.names()) {
    if (masks.size(axis) == 1 || axis == 'c') position.erase(axis);
  }
  return {frame_at(masks, position)};
}

void write_table(Plan& plan, size_t port, std::vector<Column> columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const Column& column : columns) names.push_back(column.name);
  plan.output(port) = Dataset::table(names, std::ssize(columns.at(0).values));
  Task& task = plan.task();
  for (size_t i = 0; i < columns.size(); ++i) task.write(port, i);
  task.run([columns = std::move(columns)](const Tile& tile) {
    for (size_t i = 0; i < columns.size(); ++i) {
      const View<double> rows = tile.output<double>(i);
      std::copy_n(columns[i].values.begin() + rows.begin('x'), rows.size('x'), rows.data);
    }
  });
}

}  // namespace sigloom::holo
