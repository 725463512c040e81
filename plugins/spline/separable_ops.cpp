// The ops that work along each axis in turn. They stream, and run in tiles.
#include <sigloom/axes.hpp>
#include <sigloom/geometry.hpp>

#include "common/resample/shifts.hpp"
#include "spline/kernel.hpp"
#include "spline/ops.hpp"
#include "spline/stages.hpp"

namespace sigloom::spline {
namespace {

using namespace resample;

/// For a mapping with a diagonal matrix. Given a basis, shrinking projects onto it.
std::vector<LineFilter> filters_for(const Mapping& mapping, const Model& model,
                                    const Basis* projecting = nullptr) {
  std::vector<LineFilter> filters;
  for (size_t i = 0; i < mapping.rank(); ++i) {
    const double step = mapping.matrix[i][i];
    const double offset = mapping.offset[i];
    if (step == 1 && offset == 0 && mapping.size[i] == mapping.source_size[i]) continue;
    LineFilter filter{mapping.axes[i], {mapping.source_size[i], model.borders[0]}, {}};
    if (step == 1 && offset == std::floor(offset)) {
      filter.stages = {{.recursion = {}, .offset = offset}};
    } else if (step > 1 && projecting != nullptr) {
      filter.stages = projection(*projecting, step, offset);
    } else {
      filter.stages = {interpolation(model, step, offset)};
    }
    filters.push_back(std::move(filter));
  }
  return filters;
}

void plan_separable(Plan& plan, const Mapping& mapping, const Basis* projecting) {
  const Model model = model_of(plan);
  each_mapped_plane(plan, mapping, [&](Task& task, size_t plane, const Mapping& local) {
    const std::vector<LineFilter> filters = filters_for(local, model, projecting);
    request_reach(task, filters);
    task.run_real([filters, local, fill = fill_of(plan, plane)]<class Real>(const Tile& tile) {
      filter_axes(tile.host(), filters, tile.input<Real>(), tile.output<Real>(), &tile);
      fill_outside(local, fill, tile.output<Real>());
    });
  });
}

void plan_resize(Plan& plan) {
  const Basis basis = resampling_basis(plan);
  const bool projects =
      plan.is("method", "project") || (plan.is("method", "auto") && basis.degree() > 0);
  plan_separable(plan, resize_of(plan), projects ? &basis : nullptr);
}

void plan_shift(Plan& plan) {
  if (!plan.has_input(1)) return plan_separable(plan, shift_of(plan), nullptr);
  plan_shifts_from_table(
      plan, [model = model_of(plan)](const Host& host, const Mapping& mapping, const AnyView& input,
                                     const AnyView& output) {
        with_precision(input.sample_type(), [&]<class Real>() {
          filter_axes(host, filters_for(mapping, model), input.as<const Real>(), output.as<Real>());
        });
      });
}

template <class Real>
void differentiate_tile(const Tile& tile, const std::vector<LineFilter>& slopes) {
  const View<const Real> input = tile.input<Real>();
  const View<Real> output = tile.output<Real>();
  for (size_t i = 0; i < slopes.size(); ++i) {
    // Along the other axes the model is read at its samples, which gives those samples back.
    const char axis = slopes[i].axis;
    const View<const Real> lines = input.crop(Box(output.box).erase(axis).erase('c'));
    if (slopes.size() == 1) return filter_lines(tile.host(), slopes[i], lines, output);
    for (Index channel = 0; channel < input.size('c'); ++channel) {
      const Index component = channel * std::ssize(slopes) + static_cast<Index>(i);
      filter_lines(tile.host(), slopes[i], lines.slice('c', channel), output.slice('c', component));
    }
  }
}

void plan_gradient(Plan& plan) {
  const Model model = model_of(plan, basis_of(plan));
  const Box& first = plan.input().planes.at(0).box;
  const Mapping still(first, moved_axes(plan, "axes", first));
  each_mapped_plane(plan, still, [&](Task& task, size_t index, const Mapping& local) {
    Plane& plane = plan.output().planes[index].forget_units();
    std::vector<LineFilter> slopes;
    for (size_t i = 0; i < local.rank(); ++i) {
      const char axis = local.axes[i];
      const double step = unit_step_of(plan, axis) * siting(plane, axis).scale;
      slopes.push_back(
          {axis, {local.size[i], model.borders[0]}, {differentiation(model, 1 / step)}});
    }
    request_reach(task, slopes);
    if (slopes.size() > 1) {
      if (!plane.box.has('c')) plane.box.insert(plane.box.rank, 'c', 1);
      plane.box.resize('c', plane.box.size('c') * std::ssize(slopes));
      task.uncut("c").input().whole("c");
    }
    task.run_real(
        [slopes]<class Real>(const Tile& tile) { differentiate_tile<Real>(tile, slopes); });
  });
  plan.output().metadata.erase(meta::all_color);
}

constexpr Parameter open_border =
    choice("border", "mirror symmetric periodic edge", "How the data goes on beyond its edge")
        .initial("mirror");

}  // namespace

Op resize_op() {
  return {.name = "spline.resize",
          .help =
              "Resize a signal, image, clip or volume\n"
              "The outer edges stay in place, or with 'spacing' the centre does. Shrinking is "
              "a least-squares projection, which does not alias.",
          .example = "generate size=[48,64] spline.resize scale=1.5",
          .parameters = join({resize_parameters(),
                              {choice("method", "auto project interpolate",
                                      "How to shrink; auto projects unless the kernel is nearest")
                                   .initial("auto")},
                              kernel_parameters(),
                              {open_border}}),
          .check =
              [](const Values& parameters) {
                check_resize(parameters);
                check_kernel(parameters);
              },
          .plan = plan_resize};
}

Op shift_op() {
  return {.name = "spline.shift",
          .help =
              "Move the data by fractions of a sample\n"
              "Each frame can have its own shift, from a table such as sinc.register writes.",
          .example = "generate size=[48,64] spline.shift by=[0.25,-3.5]",
          .inputs = {image_port, shift_port},
          .parameters = join({shift_parameters(), model_parameters()}),
          .check = check_kernel,
          .plan = plan_shift};
}

Op gradient_op() {
  return {.name = "spline.gradient",
          .help =
              "Differentiate the spline through the samples\n"
              "With several axes, each channel becomes one channel for each, outermost first.",
          .example = "generate size=[48,64] spline.gradient",
          .parameters =
              join({{axis_list("axes", "The axes to differentiate along; z, y and x if not given"),
                     unit_step_parameter},
                    kernel_parameters(),
                    {open_border}}),
          .check =
              [](const Values& parameters) {
                if (basis_of(parameters).degree() > 0) return;
                refuse("kernel", "the 'kernel' nearest has no slope; use linear or a higher one");
              },
          .plan = plan_gradient};
}

}  // namespace sigloom::spline
