#include "fourier/options.hpp"

#include <sigloom/axes.hpp>

#include "common/chirp/domain.hpp"
#include "common/chirp/views.hpp"

namespace sigloom::fourier {
namespace {

template <class Real>
void keep_real_part(const Kernel& kernel, const Tile& tile) {
  const View<Real> output = tile.output<Real>();
  const auto result = tile.scratch<std::complex<Real>>(output.box);
  const AnyView replacement(result);
  sigloom_tile raw = tile.raw();
  raw.outputs = &replacement;
  kernel(Tile(tile.host().table(), raw));
  copy(chirp::part_of<Real>(result, 0), output);
}

}  // namespace

Parameter axes_parameter() {
  return axis_list("axes", "The axes to transform, such as x or tyx; by default the innermost two");
}
Parameter sign_parameter() {
  return choice("sign", "minus plus", "The sign of the forward exponent; minus is NumPy's")
      .initial("minus");
}
Parameter norm_parameter() {
  return choice(
             "norm", "unitary backward forward",
             "Where 1/N goes: its root each way, into the inverse, or into the forward transform")
      .initial("unitary");
}
Parameter size_parameter(const char* help) {
  return integer("size", help).list().range(1, longest_axis);
}
Parameter inverse_parameter() {
  return flag("inverse", "Undo the transform that the other parameters describe");
}
Parameter real_parameter() { return flag("real", "Keep only the real part of the result"); }
Parameter centered_parameter() {
  return flag("centered", "Count positions on both sides from the middle sample, floor(N/2)");
}

std::string transform_axes(const Plan& plan, const Box& box) {
  return chosen_axes(plan, "axes", box.names(), inner_axes(box, 2));
}

std::string two_axes(const Plan& plan, const Box& box) {
  std::string axes = transform_axes(plan, box);
  if (axes.size() != 2) {
    refuse("axes", "this transform takes two axes, such as yx, not '", axes, "' of ",
           box.describe());
  }
  return axes;
}

double along(const Values& parameters, std::string_view name, std::string_view axes, size_t index,
             double fallback) {
  return per_axis(parameters, name, axes.size(), Shorter::repeats, fallback)[index];
}

Index whole_samples(double length) {
  if (length > longest_axis)
    refuse("scale", "an axis would get ", length, " samples; lower 'scale'");
  return std::max<Index>(1, static_cast<Index>(std::ceil(length * (1 - 1e-14))));
}

chirp::Grid grid(const Values& parameters, Index count, double shift) {
  return {count, shift + (parameters.flag("centered") ? chirp::centered(count).first : 0)};
}

int sign(const Values& parameters) { return parameters.is("sign", "plus") ? 1 : -1; }

double gain(const Values& parameters, double length) {
  if (parameters.is("norm", "unitary")) return 1 / std::sqrt(length);
  return parameters.is("norm", "backward") == parameters.flag("inverse") ? 1 / length : 1;
}

void each_complex_plane(Plan& plan, const PlaneBody& body) {
  plan.each_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    task.input().as(complex_of(plane.type));
    body(task, plan.input().planes[index].box, plane.box);
    if (!plan.flag("real")) {
      plane.type = complex_of(plane.type);
      return;
    }
    task.run_real([kernel = task.kernel()]<class Real>(const Tile& tile) {
      keep_real_part<Real>(kernel, tile);
    });
  });
}

void change_domain(Plan& plan) {
  const std::string axes = transform_axes(plan, plan.input().planes.at(0).box);
  (plan.flag("inverse") ? chirp::leave_domain : chirp::enter_domain)(plan, "fourier", axes);
}

}  // namespace sigloom::fourier
