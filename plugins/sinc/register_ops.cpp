// Measuring shifts, and telling a camera's shake from its intended path.
#include <memory>
#include <numbers>
#include <sigloom/axes.hpp>

#include "common/resample/options.hpp"
#include "sinc/ops.hpp"
#include "sinc/registration.hpp"

namespace sigloom::sinc {
namespace {

using namespace resample;

struct Registering {
  std::string axes;
  char frames = 0;  // the one other axis, if there is one
  Index colors = 1;
  Index reference_colors = 1;
  bool to_previous = false;
  RegistrationOptions options;

  /// One frame, with the axes czyx and without alpha.
  template <class Real>
  View<const Real> frame(View<const Real> view, Index index, Index channels) const {
    if (view.size(frames) > 1) view = view.crop(frames, index, 1);
    const std::string names = "c" + std::string("01").substr(0, 3 - axes.size()) + axes;
    return renamed(view.crop('c', 0, channels).arrange(names), "czyx");
  }

  template <class Real>
  void run(const Tile& tile, const View<const Real>& reference) const {
    const Box rows = tile.box();
    for (Index k = 0; k < rows.shape[0]; ++k) {
      const Index index = rows.origin[0] + k;
      const Registration found =
          find_shift(tile.host(), options, frame(tile.input<Real>(), index, colors),
                     frame(reference, to_previous ? index - 1 : index, reference_colors));
      const std::vector<double> shift(found.shift.end() - std::ssize(axes), found.shift.end());
      for (size_t i = 0; i < shift.size(); ++i) tile.output<double>(i)(k) = shift[i];
      tile.output<double>(shift.size())(k) = found.peak;
      if (frames != 0) continue;
      tile.host().report("shift", shift, "px");
      tile.host().report("peak", found.peak);
    }
  }
};

Registering registering_of(const Plan& plan) {
  const Box& box = plan.input().planes.at(0).box;
  Registering result;
  result.axes = moved_axes(plan, "axes", box, 2);
  std::string others = inner_axes(box);
  std::erase_if(others, [&](char axis) { return result.axes.find(axis) != std::string::npos; });
  if (others.size() > 1 || result.axes.empty() || result.axes.size() > 3) {
    refuse("axes", "the data is ", box.describe(),
           "; 'axes' must name up to three, and leave at most one");
  }
  result.frames = others.empty() ? '\0' : others[0];
  result.colors = std::max<Index>(plan.input().color_channels(0), 1);
  result.reference_colors =
      std::max<Index>(plan.input(plan.has_input(1) ? 1 : 0).color_channels(0), 1);
  result.to_previous = plan.is("against", "previous");
  if (result.to_previous && plan.has_input(1)) {
    refuse("against", "against=previous and 'reference' both say what to compare with; give one");
  }
  result.options = {plan.is("basis", "dft"), plan.number("whitening"), plan.number("tolerance")};
  if (!plan.has_input(1) && result.frames == 0) {
    refuse("reference", "a single ", box.describe(), " needs a 'reference' to be registered with");
  }
  return result;
}

void check_reference(const Registering& registering, const Box& box, const Box& reference) {
  for (const char axis : inner_axes(reference) + registering.axes) {
    const bool serves_all = axis == registering.frames && reference.size(axis) == 1;
    if (serves_all || reference.size(axis) == box.size(axis)) continue;
    refuse("reference", "'reference' is ", reference.describe(), " and the data ", box.describe(),
           "; crop them to one size");
  }
}

template <class Real>
void plan_references(Plan& plan, Task& task, const Registering& registering) {
  const Box& box = plan.input().planes[0].box;
  if (plan.has_input(1)) {
    check_reference(registering, box, plan.input(1).planes.at(0).box);
    task.read(1, 0, type_of<Real>).whole(registering.axes + "c");
    return task.run([=](const Tile& tile) { registering.run(tile, tile.input<Real>(1)); });
  }
  if (registering.to_previous) {
    task.input().halo(registering.frames, 1, 0).border(Border::edge);
    return task.run([=](const Tile& tile) { registering.run(tile, tile.input<Real>()); });
  }
  const Box region = Box(box).set(registering.frames, 0, 1);
  plan.host().reserve(region.count() * size_of(type_of<Real>));
  const auto first = std::make_shared<Array<Real>>();
  if (plan.running()) *first = plan.sample<Real>(0, 0, region);
  task.run([=](const Tile& tile) { registering.run<Real>(tile, first->view()); });
}

void plan_register(Plan& plan) {
  const Registering registering = registering_of(plan);
  const Plane& plane = plan.input().planes[0];
  const Index samples = Mapping(plane.box, registering.axes).source_box().count();
  std::vector<std::string> columns;
  for (const char axis : registering.axes) columns.emplace_back(1, axis);
  columns.emplace_back("peak");
  plan.output() = Dataset::table(columns, plane.box.size(registering.frames),
                                 registering.frames == 0 ? 'x' : registering.frames);

  const Type type = plan.real_type(plane.type);
  Task& task = plan.task();
  for (size_t column = 0; column < columns.size(); ++column) task.write(0, column);
  task.read(0, 0, type).whole(registering.axes + "c");
  task.prefer(registering.frames, 1).working_memory(0, 6 * samples * size_of(type));
  with_precision(type, [&]<class Real>() { plan_references<Real>(plan, task, registering); });
}

/// The position minus its mean under a raised cosine is a weighted sum of the steps around it.
/// weights[j] belongs to the step that leads to the frame j - radius + 1 after this one.
std::vector<double> jitter_weights(Index radius) {
  std::vector<double> weights(2 * radius);
  const auto width = static_cast<double>(2 * radius + 2);
  double earlier = 0;
  for (Index j = 0; j < 2 * radius; ++j) {
    earlier +=
        2 * std::pow(std::sin(std::numbers::pi * static_cast<double>(j + 1) / width), 2) / width;
    weights[j] = j < radius ? earlier : earlier - 1;
  }
  return weights;
}

void plan_jitter(Plan& plan) {
  const Index radius = plan.integer("window") / 2;
  const Dataset& table = plan.input();
  if (table.find("z") < 0 && table.find("y") < 0 && table.find("x") < 0) {
    fail("the table needs a column named z, y or x, as from sinc.register against=previous");
  }
  plan.output() = table;
  for (size_t index = 0; index < plan.input().planes.size(); ++index) {
    Plane& column = plan.output().planes[index];
    if (column.name != "z" && column.name != "y" && column.name != "x") {
      plan.pass_through(index);
      continue;
    }
    if (column.box.rank != 1)
      fail("the column ", column.name, " is ", column.box.describe(), ", not a list");
    column.forget_units().type = Type::float64;
    Task& task = plan.task().write(0, index);
    task.read(0, index, Type::float64)
        .halo(column.box.axes[0], radius - 1, radius)
        .border(Border::constant);
    task.run([weights = jitter_weights(radius)](const Tile& tile) {
      const View<const double> steps = tile.input<double>();
      const View<double> jitter = tile.output<double>();
      for (Index k = 0; k < jitter.box.shape[0]; ++k) {
        jitter(k) = 0;
        for (Index j = 0; j < std::ssize(weights); ++j) jitter(k) += weights[j] * steps(k + j);
      }
    });
  }
}

}  // namespace

Op register_op() {
  return {
      .name = "sinc.register",
      .help =
          "Measure shifts to a small fraction of a sample\n"
          "The table has a row for each frame: how far its content lies from the reference's "
          "along each axis, and the height of the correlation peak, which is 1 at best.",
      .example = "generate pattern=clip size=[4,48,64] sinc.register",
      .inputs = {image_port, Port("reference", "One frame, or one for each frame").optional()},
      .outputs = {Port("table", "The shifts, as sinc.shift takes them", "table")},
      .parameters =
          {choice("against", "first previous", "The frame to compare with, without 'reference'")
               .initial("first"),
           axis_list("axes", "The axes of a frame, such as zyx; the innermost two if not given"),
           choice("basis", "dct dft", "dft takes the data to be periodic; dct fades its edges")
               .initial("dct"),
           number("whitening",
                  "0 is plain correlation, which bears noise best; 1 is phase correlation")
               .initial("0.5")
               .range(0, 1),
           number("tolerance", "How finely the peak is located")
               .unit("samples")
               .initial("0.002")
               .range(1e-8, 1)},
      .plan = plan_register};
}

Op jitter_op() {
  return {
      .name = "sinc.jitter",
      .help =
          "Turn steps between frames into each frame's distance from a smooth path\n"
          "It takes the table of sinc.register against=previous. Undoing the result with "
          "sinc.shift removes a camera's shake and keeps its panning.",
      .example = "generate pattern=clip size=[4,48,64] sinc.register against=previous sinc.jitter",
      .inputs = {Port("table", "The steps, in columns z, y and x", "table")},
      .outputs = {Port("table", "The distances", "table")},
      .parameters = {integer("window", "The frames over which the path is smoothed; odd")
                         .initial("31")
                         .range(3, 9999)},
      .check = check_window,
      .plan = plan_jitter};
}

}  // namespace sigloom::sinc
