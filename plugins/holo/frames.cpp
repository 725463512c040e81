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
  output.metadata.erase("color");
  if (box.size('c') == 3 && plan.input().metadata.is("color.model", "rgb")) {
    output.metadata.set("color.model", "rgb");
  }
  return plan.task().write(0, 0);
}

TaskInput& read_frames(Task& task, Type type, bool stacking) {
  TaskInput& input = task.read(0, 0, type).whole("yx");
  return stacking ? input.follow('z', 't') : input;
}

template <class Real>
Array<std::complex<Real>> first_frame(const Plan& plan, Index channel) {
  Box region = plan.input().planes[0].box;
  for (const char axis : std::string(region.names())) {
    if (axis != 'y' && axis != 'x') region.set(axis, axis == 'c' ? channel : 0, 1);
  }
  Array<std::complex<Real>> frame = plan.sample<std::complex<Real>>(0, 0, region);
  const Index width = region.size('x');
  static_cast<Field<Real>&>(frame) = Field<Real>(frame.data, Box("yx", {region.size('y'), width}));
  for (Index i = 0, count = frame.count(); i < count; ++i) {
    if (std::isfinite(frame[i].real()) && std::isfinite(frame[i].imag())) continue;
    fail("the sample at y=", i / width, ", x=", i % width,
         " is not finite, and would spread over the frame; put repair before this step");
  }
  return frame;
}

template Array<std::complex<float>> first_frame(const Plan&, Index);
template Array<std::complex<double>> first_frame(const Plan&, Index);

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
