#include "fourier/options.hpp"

#include <sigloom/geometry.hpp>

namespace sigloom::fourier {
namespace {

constexpr std::string_view set_aside = "fourier.signal.";

template <class Real>
void keep_real_part(const Kernel& kernel, const Tile& tile) {
  const View<Real> output = tile.output<Real>();
  const auto result = tile.scratch<std::complex<Real>>(output.box);
  const AnyView replacement(result);
  sigloom_tile raw = tile.raw();
  raw.outputs = &replacement;
  kernel(Tile(tile.host().table(), raw));
  View<const Real> real_parts(reinterpret_cast<const Real*>(result.data), result.box);
  for (Index& stride : real_parts.stride) stride *= 2;
  copy(real_parts, output);
}

void enter_spectrum(Dataset& dataset, const std::string& axes) {
  const Values signal = dataset.metadata;
  forget_grid(dataset.metadata, axes);
  for (const auto& [key, value] : signal.entries()) {
    if (!dataset.metadata.has(key)) dataset.metadata.set(concat(set_aside, key), value);
  }
  for (Plane& plane : dataset.planes) {
    if (plane.source_type != Type::none && plane.type != Type::bytes) {
      plane.metadata.set("fourier.source_type", name_of(plane.source_type));
      plane.metadata.set("fourier.source_bits", plane.source_bits);
    }
    plane.forget_units();
  }
}

void leave_spectrum(Dataset& dataset) {
  const Values spectrum = dataset.metadata;
  dataset.metadata.erase("fourier.signal");
  for (const auto& [key, value] : spectrum.entries()) {
    if (key.starts_with(set_aside)) {
      dataset.metadata.set(key.substr(set_aside.size()), value);
    }
  }
  for (Plane& plane : dataset.planes) {
    plane.forget_units();
    const Type source = type_named(plane.metadata.text("fourier.source_type", ""));
    if (is_integer(source) && !is_complex(plane.type)) {
      plane.source_type = source;
      plane.source_bits = static_cast<int>(
          std::clamp<Index>(plane.metadata.integer("fourier.source_bits", 0), 0, 64));
    }
    plane.metadata.erase("fourier");
  }
}

}  // namespace

Parameter axes_parameter() {
  return text("axes", "The axes to transform, such as x or tyx; by default the innermost two")
      .list();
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

std::string chosen_axes(const Plan& plan, const Box& box) {
  std::string axes = plan.text("axes", inner_axes(box, 2));
  std::erase(axes, '\n');
  if (axes.empty()) refuse("axes", "there is no axis to transform in ", box.describe());
  for (const char axis : axes) {
    if (!box.has(axis)) {
      refuse("axes", "the data is ", box.describe(), "; choose 'axes' among ", box.names());
    }
    if (std::ranges::count(axes, axis) > 1) refuse("axes", "'axes' names ", axis, " twice");
  }
  return axes;
}

std::string two_axes(const Plan& plan, const Box& box) {
  std::string axes = chosen_axes(plan, box);
  if (axes.size() != 2) {
    refuse("axes", "this transform takes two axes, such as yx, not '", axes, "' of ",
           box.describe());
  }
  return axes;
}

double per_axis(const Values& parameters, std::string_view name, std::string_view axes,
                size_t index, double fallback) {
  if (!parameters.has(name)) return fallback;
  const std::vector<double>& list = parameters.numbers(name);
  if (list.size() != 1 && list.size() != axes.size()) {
    refuse(name, "'", name, "' has ", list.size(),
           " values; give one, or one for each of the axes ", axes);
  }
  return list[list.size() == 1 ? 0 : index];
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
  const Box& before = plan.input().planes.at(0).box;
  const std::string axes = chosen_axes(plan, before);
  if (!plan.flag("inverse")) return enter_spectrum(plan.output(), axes);
  forget_grid(plan.output().metadata, axes);
  leave_spectrum(plan.output());
}

}  // namespace sigloom::fourier
