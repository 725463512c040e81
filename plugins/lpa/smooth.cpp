// lpa.smooth, lpa.derivative and lpa.kernel, which describe a window in the same words.
#include <cmath>
#include <complex>
#include <memory>
#include <numbers>
#include <sigloom/noise.hpp>

#include "common/grid/labels.hpp"
#include "lpa/correlate.hpp"
#include "lpa/maps.hpp"
#include "lpa/ops.hpp"
#include "lpa/uneven.hpp"
#include "lpa/window.hpp"

namespace sigloom::lpa {
namespace {

void run_fixed(const Plan& plan, Task& task, const Frame& frame, const Design& design) {
  const Taps taps = frame.placed(kernel_for(plan, design));
  if (plan.running()) plan.host().report("noise_gain", noise_gain(taps));
  frame.shape(task, reach_of(taps));
  task.run_real([axes = frame.axes, kernel = Factored(taps)]<class Real>(const Tile& tile) {
    const auto slice = [&kernel](const View<Real>& out, const View<const Real>& in) {
      correlate(kernel, in, out);
    };
    for_each_slice(axes, slice, tile.output<Real>(), tile.input<Real>());
  });
}

Adaptation smoothing_adaptation(const Plan& plan, const Frame& frame, const Design& design) {
  Adaptation adaptation{{Direction()}};
  adaptation.confidence = plan.number("confidence");
  for (const Index length : plan.integers("scales")) {
    Design scaled = design;
    for (Index& scale : scaled.scale) scale = scale > 1 ? length : 1;
    adaptation.directions[0].add(length, frame.placed(kernel_for(plan, scaled)));
  }
  return adaptation;
}

void plan_filter(Plan& plan) {
  grid::warn_of_filtered_labels(plan);
  const bool adaptive = plan.has("scales");
  if (!adaptive && (plan.wants(1) || plan.wants(2) || plan.wants(3)))
    refuse("scales", "the maps show a choice among 'scales', which are not given");
  if (plan.has("positions")) return plan_uneven(plan, design_for(plan, 1));
  std::vector<std::vector<double>> sigmas;
  if (adaptive) sigmas = noise::resolve_sigmas(plan);
  plan.each_color_plane([&](Task& task, size_t index) {
    const Frame frame = frame_for(plan, plan.input().planes[index].box);
    const Design design = design_for(plan, frame.active.size());
    if (design.polynomial.derivative != Triple{}) plan.output().planes[index].forget_units();
    if (!adaptive) return run_fixed(plan, task, frame, design);
    run_fusion(plan, task, index, frame, smoothing_adaptation(plan, frame, design), sigmas[index]);
  });
}

/// Frequency 0 is at floor(size / 2) along each axis.
void write_response(const Taps& taps, const View<std::complex<double>>& out, const Triple& size) {
  for (Index i = 0; i < out.box.count(); ++i) {
    const Triple at{i / out.box.shape[2] / out.box.shape[1],
                    i / out.box.shape[2] % out.box.shape[1], i % out.box.shape[2]};
    std::complex<double> sum;
    for (const auto& [offset, weight] : taps) {
      double turns = 0;
      for (size_t axis = 0; axis < 3; ++axis) {
        const Index frequency = out.box.origin[axis] + at[axis] - size[axis] / 2;
        turns += static_cast<double>(frequency * offset[axis]) / static_cast<double>(size[axis]);
      }
      sum += weight * std::polar(1.0, 2 * std::numbers::pi * turns);
    }
    out(at[0], at[1], at[2]) = sum;
  }
}

void plan_kernel(Plan& plan) {
  const size_t rank = plan.numbers("scale").size();
  if (rank < 1 || rank > 3) refuse("scale", "'scale' takes one to three values: [z, y, x]");
  const Taps taps = kernel_for(plan, design_for(plan, rank));
  if (plan.running()) plan.host().report("noise_gain", noise_gain(taps));
  const Triple reach = reach_of(taps);
  const auto dense = std::make_shared<Array<double>>(centered_box(reach), 0);
  for (const auto& [offset, weight] : taps)
    (*dense)(offset[0] + reach[0], offset[1] + reach[1], offset[2] + reach[2]) = weight;
  std::fill_n(dense->box.origin, 3, 0);
  const std::string_view axes = std::string_view("zyx").substr(3 - rank);
  plan.output() = Dataset(dense->arrange(axes).box, Type::float64);
  plan.task().write(0, 0).run(
      [dense](const Tile& tile) { copy(dense->view(), tile.output<double>()); });
  if (!plan.wants(1)) return;
  Triple size{1, 1, 1};
  std::fill_n(size.end() - rank, rank, plan.integer("size"));
  plan.output(1) = Dataset(Box(axes, std::span(size).last(rank)), Type::complex128);
  plan.task().write(1, 0).run([taps, size](const Tile& tile) {
    write_response(taps, tile.output<std::complex<double>>().arrange("zyx"), size);
  });
}

Parameter positions_parameter() {
  return text(
      "positions",
      "The column of a table that gives uneven, rising positions; the scale is then in its units");
}

void check_filter(const Values& parameters) {
  check_scales(parameters);
  if (parameters.has("positions") && parameters.has("scales"))
    refuse("scales", "uneven positions take one 'scale'");
  if (parameters.has("sigma") && !parameters.is_text("sigma") && !parameters.has("scales"))
    refuse("sigma", "'sigma' guides the choice among 'scales', which are not given");
}

}  // namespace

Op smooth_op() {
  return {.name = "lpa.smooth",
          .help =
              "Smooth by fitting a polynomial in a window of fixed size\n"
              "Order 0 is a local mean, and uniform weights give the Savitzky-Golay filter. It "
              "reports the factor by which white noise is reduced.",
          .example = "generate noise sigma=10 lpa.smooth scale=4 order=2",
          .parameters = window_parameters("3", {axes_parameter(), positions_parameter()}),
          .plan = plan_filter};
}

Op derivative_op() {
  return {
      .name = "lpa.derivative",
      .help =
          "Differentiate by fitting a polynomial in a window\n"
          "The result is per sample. With an angle it is the derivative in that direction. With "
          "scales, the window's size is chosen at each sample.",
      .example = "generate noise sigma=10 lpa.derivative angle=45",
      .outputs = {Port("image", "The result"), scale_port(), deviation_port(), neighborhood_port()},
      .parameters = window_parameters(
          "3", {derivative_parameter("1"),
                choice("method", "direct steered",
                       "Turn the window, or mix the derivatives along x and y")
                    .initial("direct"),
                integer("scales", "Rising; each in turn replaces every scale above 1")
                    .range(2, 128)
                    .list(),
                noise::sigma_parameter(), confidence_parameter("2.5"), axes_parameter(),
                positions_parameter()}),
      .check = check_filter,
      .plan = plan_filter};
}

Op kernel_op() {
  return {.name = "lpa.kernel",
          .help =
              "Give the taps and the frequency response of a fit\n"
              "The kernel has an axis for each value of scale. Its middle tap has offset 0, and it "
              "is applied by correlation.",
          .example = "lpa.kernel scale=[3,3] order=2",
          .inputs = {},
          .outputs = {Port("taps", "The kernel"),
                      Port("response", "Its complex gain, with frequency 0 at floor(size/2)")},
          .parameters = window_parameters(
              "[3,3]",
              {derivative_parameter("0"),
               integer("size", "Of the response along each axis").initial("64").range(1, 4096)}),
          .plan = plan_kernel};
}

}  // namespace sigloom::lpa
