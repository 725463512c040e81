// The shifted DFT (3.25) and the scaled DFT (3.29), of which it is the case scale = 1.
#include "fourier/ops.hpp"
#include "fourier/options.hpp"
#include "fourier/separable.hpp"

namespace sigloom::fourier {
namespace {

/// The signal's and the spectrum's length along one axis.
std::pair<Index, Index> lengths(const Plan& plan, std::string_view axes, size_t index, Index given,
                                double scale) {
  const auto size = static_cast<Index>(along(plan, "size", axes, index, 0));
  if (!plan.flag("inverse")) {
    return {given, size > 0 ? size : whole_samples(scale * static_cast<double>(given))};
  }
  // The longest signal whose spectrum has no more samples than are given.
  const auto longest = static_cast<Index>(static_cast<double>(given) / scale * (1 + 1e-14));
  if (size > longest || longest == 0) {
    refuse("size", "no inverse exists: at scale ", scale, ", ", given, " samples along ",
           axes[index], " determine at most ", longest, "; keep a whole period of the spectrum");
  }
  return {size > 0 ? size : longest, given};
}

AxisTransform axis_transform(const Plan& plan, std::string_view axes, size_t index,
                             const Box& box) {
  const double scale = along(plan, "scale", axes, index, 1);
  const auto [signal, spectrum] = lengths(plan, axes, index, box.size(axes[index]), scale);
  const chirp::Phase period = chirp::Phase{scale} * signal;
  const auto length = static_cast<double>(period);
  AxisTransform transform{
      axes[index],
      {.input = grid(plan, signal, along(plan, "signal_shift", axes, index, 0)),
       .output = grid(plan, spectrum, along(plan, "spectrum_shift", axes, index, 0)),
       .rate = sign(plan) / period,
       .gain = gain(plan, length)}};
  if (!plan.flag("inverse")) return transform;
  if (std::abs(length - static_cast<double>(spectrum)) <= 1e-15 * length) {
    transform.direction = Direction::adjoint;
  } else {
    // (3.29b) needs exactly one period. Otherwise the forward transform itself is solved for.
    transform.direction = Direction::least_squares;
    transform.shape.gain = 1 / (length * gain(plan, length));
  }
  return transform;
}

void plan_scaled(Plan& plan) {
  each_complex_plane(plan, [&](Task& task, const Box& input, Box& output) {
    const std::string axes = transform_axes(plan, input);
    std::vector<AxisTransform> transforms;
    for (size_t i = axes.size(); i-- > 0;) {
      transforms.push_back(axis_transform(plan, axes, i, input));
    }
    run_separable(plan, task, transforms, output);
  });
  change_domain(plan);
}

void check_scaled(const Values& parameters) {
  if (parameters.flag("inverse") && std::ranges::min(parameters.numbers("scale")) < 1) {
    refuse("inverse",
           "no inverse exists for a scale below 1, which folds the signal onto itself; "
           "for the conjugate sum, use the opposite 'sign'");
  }
}

Parameter signal_shift() {
  return number("signal_shift", "u: sample k of the signal lies at k + u; one value or one an axis")
      .list()
      .range(-longest_axis, longest_axis);
}
Parameter spectrum_shift() {
  return number("spectrum_shift", "v: sample r of the spectrum lies at r + v")
      .list()
      .range(-longest_axis, longest_axis);
}

}  // namespace

Op shifted_op() {
  return {
      .name = "fourier.shifted",
      .help =
          "The DFT between grids that are shifted by any fraction of a sample\n"
          "Y(r) = sum X(k) exp(-2 pi i (k + u)(r + v) / N) / sqrt(N).",
      .example = "generate size=[64,64] fourier.shifted signal_shift=0.5 spectrum_shift=[0,0.25]",
      .parameters = {axes_parameter(), signal_shift(), spectrum_shift(), centered_parameter(),
                     sign_parameter(), norm_parameter(), inverse_parameter(), real_parameter()},
      .plan = plan_scaled};
}

Op scaled_op() {
  return {
      .name = "fourier.scaled",
      .help =
          "The DFT on a finer or coarser grid of frequencies (the chirp-z transform)\n"
          "Y(r) = sum X(k) exp(-2 pi i (k + u)(r + v) / (scale N)) / sqrt(scale N). The inverse "
          "needs a scale of at least 1 and a whole period of the spectrum.",
      .example = "generate size=[64,64] fourier.scaled scale=2.5 size=64 centered=true",
      .parameters = {axes_parameter(),
                     number("scale", "How many times finer than the DFT's the frequencies lie")
                         .list()
                         .initial("1")
                         .range(1e-9, 1e9),
                     size_parameter("The result's length; by default one period, ceil(scale N)"),
                     signal_shift(), spectrum_shift(), centered_parameter(), sign_parameter(),
                     norm_parameter(), inverse_parameter(), real_parameter()},
      .check = check_scaled,
      .plan = plan_scaled};
}

}  // namespace sigloom::fourier
