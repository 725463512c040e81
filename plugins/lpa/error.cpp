// The bias, the variance and the mean squared error of a fit, (6.35) to (6.41).
#include "lpa/correlate.hpp"
#include "lpa/ops.hpp"
#include "lpa/options.hpp"
#include "lpa/window.hpp"

namespace sigloom::lpa {
namespace {

enum Tallies : size_t { squared_biases, variances, samples, tally_count };

template <class Real>
void measure_errors(const Tile& tile, const std::string& axes, const Factored& kernel,
                    double variance) {
  const View<Real> error = tile.output<Real>();
  const View<Real> bias =
      tile.raw().output_count > 1 ? tile.output<Real>(1) : tile.scratch<Real>(error.box);
  const auto estimate = [&kernel](const View<Real>& out, const View<const Real>& in) {
    correlate(kernel, in, out);
  };
  for_each_slice(axes, estimate, error, tile.input<Real>());
  const auto compare = [&](Index length, Real* errors, Real* biases, const Real* truth) {
    for (Index i = 0; i < length; ++i) {
      biases[i] = errors[i] - truth[i];
      errors[i] = biases[i] * biases[i] + static_cast<Real>(variance);
      tile.tally(squared_biases) += biases[i] * biases[i];
    }
  };
  for_each_row(compare, error, bias, tile.input<Real>(1));
  tile.tally(variances) += variance * static_cast<double>(error.box.count());
  tile.tally(samples) += static_cast<double>(error.box.count());
}

void plan_error(Plan& plan) {
  if (plan.input().planes.size() != 1) fail("the op takes one plane; select it first");
  const Box& box = plan.input().planes[0].box;
  const Frame frame = frame_for(plan, box);
  const Design design = design_for(plan, frame.active.size());
  if (design.polynomial.derivative != Triple{} && !plan.has_input(1)) {
    refuse("derivative", "the error of a derivative needs the exact one; give it as 'truth'");
  }
  if (plan.has_input(1) && plan.input(1).planes.at(0).box != box) {
    refuse("truth", "'truth' is ", plan.input(1).planes[0].box.describe(), ", but the data is ",
           box.describe());
  }
  const Taps taps = frame.placed(kernel_for(plan, design));
  const double variance = std::pow(plan.number("sigma") * noise_gain(taps), 2);
  plan.tally(Tally::sum, tally_count);
  plan.each_plane([&](Task& task, size_t) {
    const Type type = plan.output().planes[0].forget_units().type;
    task.read(plan.has_input(1) ? 1 : 0, 0, type);
    if (plan.wants(1)) {
      plan.output(1) = plan.output();
      task.write(1, 0);
    }
    frame.shape(task, reach_of(taps));
    task.run_real([axes = frame.axes, kernel = Factored(taps), variance]<class Real>(
                      const Tile& tile) { measure_errors<Real>(tile, axes, kernel, variance); });
  });
  plan.finish([](const Tile& tile) {
    const double squared_bias = tile.tally(squared_biases) / tile.tally(samples);
    const double variance = tile.tally(variances) / tile.tally(samples);
    tile.host().report("squared_bias", squared_bias, "", 1e-12 * variance);
    tile.host().report("variance", variance);
    tile.host().report("mse", squared_bias + variance);
  });
}

}  // namespace

Op error_op() {
  return {
      .name = "lpa.error",
      .help =
          "Predict the mean squared error of lpa.smooth or lpa.derivative, from clean data\n"
          "At each sample it is the squared bias plus the variance that white noise adds. The "
          "means of all three are reported.",
      .example = "generate lpa.error sigma=10 scale=4",
      .inputs = {Port("image", "The data without noise"),
                 Port("truth", "What the fit should give; by default the data itself").optional()},
      .outputs = {Port("image", "The mean squared error"),
                  Port("bias", "The fit to the clean data, less the truth")},
      .parameters = window_parameters(
          "3", {number("sigma", "The deviation of the noise").required().at_least(0),
                derivative_parameter("0"), axes_parameter()}),
      .plan = plan_error};
}

}  // namespace sigloom::lpa
