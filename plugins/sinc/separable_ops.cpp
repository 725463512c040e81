// Shifting and resizing, one axis after another.
#include <bit>

#include "common/resample/shifts.hpp"
#include "sinc/ops.hpp"
#include "sinc/wavelet_zoom.hpp"

namespace sigloom::sinc {
namespace {

using namespace resample;

std::string moving_axes(const Mapping& mapping) {
  std::string axes;
  for (size_t i = 0; i < mapping.rank(); ++i) {
    const bool still = mapping.matrix[i][i] == 1 && mapping.offset[i] == 0;
    if (!still || mapping.size[i] != mapping.source_size[i]) axes += mapping.axes[i];
  }
  return axes;
}

template <class Real>
void resample_axes(const Host& host, const SincModel& model, ZoomMethod method,
                   const Mapping& mapping, const View<const Real>& input,
                   const View<Real>& output) {
  const auto pass = [&](char axis, const View<const Real>& from, const View<Real>& to) {
    const size_t i = mapping.axes.find(axis);
    sinc_resample(host, model, axis, {mapping.matrix[i][i], mapping.offset[i]}, from, to, method);
  };
  const std::string axes = moving_axes(mapping);
  if (axes.empty() || mapping.size != mapping.source_size)
    return run_passes(axes, input, output, pass);
  for (const char axis : axes)
    pass(axis, axis == axes[0] ? input : View<const Real>(output), output);
}

void request_lines(const Plan& plan, Task& task, const Mapping& mapping) {
  const std::string axes = moving_axes(mapping);
  const bool in_place = axes.size() < 2 || mapping.size == mapping.source_size;
  task.input().whole(axes);
  task.working_memory(in_place ? 0 : static_cast<double>(axes.size() - 1),
                      line_bytes(plan, std::max(std::ranges::max(mapping.size),
                                                std::ranges::max(mapping.source_size))));
}

void plan_separable(Plan& plan, const Mapping& mapping, ZoomMethod method) {
  each_mapped_plane(plan, mapping, [&](Task& task, size_t plane, const Mapping& local) {
    request_lines(plan, task, local);
    task.run_real(
        [=, model = model_of(plan), fill = fill_of(plan, plane)]<class Real>(const Tile& tile) {
          resample_axes(tile.host(), model, method, local, tile.input<Real>(), tile.output<Real>());
          fill_outside(local, fill, tile.output<Real>());
        });
  });
}

void plan_shift(Plan& plan) {
  if (!plan.has_input(1)) return plan_separable(plan, shift_of(plan), ZoomMethod::padding);
  plan_shifts_from_table(
      plan, [model = model_of(plan)](const Host& host, const Mapping& mapping, const AnyView& input,
                                     const AnyView& output) {
        with_precision(input.sample_type(), [&]<class Real>() {
          resample_axes(host, model, ZoomMethod::padding, mapping, input.as<const Real>(),
                        output.as<Real>());
        });
      });
}

LineFilter wavelet_filter(const Plan& plan, const Mapping& mapping, char axis) {
  const size_t i = mapping.axes.find(axis);
  const double step = mapping.matrix[i][i];
  const auto factor = static_cast<std::uint64_t>(std::llround(1 / step));
  if (!std::has_single_bit(factor) || step * static_cast<double>(factor) != 1) {
    refuse("method", "this 'method' zooms by powers of two only; use method=padding");
  }
  if (mapping.offset[i] != (step - 1) / 2) {
    refuse("method", "this 'method' would displace chroma that is not centred; use method=padding");
  }
  const std::string wavelet = plan.is("method", "wavelet") ? plan.text("wavelet") : "haar";
  return {axis,
          {mapping.source_size[i], model_of(plan).border()},
          wavelet_zoom(wavelet, std::countr_zero(factor))};
}

void plan_wavelet_zoom(Plan& plan) {
  each_mapped_plane(plan, resize_of(plan), [&](Task& task, size_t, const Mapping& local) {
    const std::string axes = moving_axes(local);
    std::vector<LineFilter> filters;
    for (const char axis : axes) filters.push_back(wavelet_filter(plan, local, axis));
    request_lines(plan, task, local);
    task.run_real([axes, filters]<class Real>(const Tile& tile) {
      const auto pass = [&](char axis, const View<const Real>& from, const View<Real>& to) {
        filter_lines(tile.host(), filters[axes.find(axis)], from, to);
      };
      run_passes(axes, tile.input<Real>(), tile.output<Real>(), pass);
    });
  });
}

constexpr const char* usual_wavelet = "rbio1.5";

void check_zoom(const Values& parameters) {
  check_resize(parameters);
  check_model(parameters);
  const std::string& method = parameters.text("method");
  if (method != "wavelet" && !parameters.is("wavelet", usual_wavelet)) {
    refuse("wavelet", "'wavelet' needs method=wavelet");
  }
  const bool spectral = method == "padding" || method == "shifts" || method == "scaled";
  if (!spectral && (parameters.flag("soften") || parameters.integer("nyquist") != 1)) {
    refuse("method", "'soften' and 'nyquist' need method=padding, shifts or scaled");
  }
}

void plan_resize(Plan& plan) {
  if (plan.is("method", "scaled"))
    return plan_separable(plan, resize_of(plan, true), ZoomMethod::scaled);
  if (plan.is("method", "padding"))
    return plan_separable(plan, resize_of(plan), ZoomMethod::padding);
  if (!plan.is("method", "shifts")) return plan_wavelet_zoom(plan);
  const Mapping mapping = resize_of(plan);
  for (size_t i = 0; i < mapping.rank(); ++i) {
    if (mapping.size[i] % mapping.source_size[i] == 0) continue;
    refuse("method", "this 'method' zooms by whole factors only; use method=padding");
  }
  plan_separable(plan, mapping, ZoomMethod::shifts);
}

}  // namespace

Op shift_op() {
  return {.name = "sinc.shift",
          .help =
              "Move the data by fractions of a sample, without blurring it\n"
              "Each frame can have its own shift, from a table such as sinc.register writes.",
          .example = "generate size=[48,64] sinc.shift by=[0.25,-3.5]",
          .inputs = {image_port, shift_port},
          .parameters =
              join({shift_parameters(), {basis_parameter, nyquist_parameter, fill_parameter}}),
          .check = check_model,
          .plan = plan_shift};
}

Op resize_op() {
  return {.name = "sinc.resize",
          .help =
              "Resize by discrete sinc interpolation\n"
              "Enlarging keeps the spectrum, and shrinking cuts off what would alias. The outer "
              "edges stay in place, or with 'spacing' or method=scaled the centre does.",
          .example = "generate size=[48,64] sinc.resize scale=2",
          .parameters = join(
              {resize_parameters(),
               {choice("method", "padding shifts scaled walsh haar wavelet",
                       "Pad or cut the spectrum; interleave shifted copies (whole factors); take a "
                       "scaled DFT (exactly 'scale'); or pad another transform (powers of two)")
                    .initial("padding"),
                basis_parameter, nyquist_parameter,
                flag("soften", "Halve the two highest terms of a DCT, which shortens the ringing"),
                choice("wavelet", zoom_wavelets, "For method=wavelet").initial(usual_wavelet)}}),
          .check = check_zoom,
          .plan = plan_resize};
}

}  // namespace sigloom::sinc
