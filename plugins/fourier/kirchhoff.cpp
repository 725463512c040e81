// The discrete Kirchhoff-Rayleigh-Sommerfeld transform, (3.57) to (3.60).
#include "common/chirp/kirchhoff.hpp"

#include "common/chirp/view_fft.hpp"
#include "fourier/filtering.hpp"
#include "fourier/ops.hpp"
#include "fourier/options.hpp"

namespace sigloom::fourier {
namespace {

Taps tabulate(const Plan& plan, const Box& box, Index length) {
  const double area = plan.number("focus") * static_cast<double>(length);  // wavelength distance
  const chirp::Phase distance = plan.number("distance");
  const chirp::KirchhoffKernel wave{distance, area / distance, plan.flag("near_field")};
  const std::complex<double> gain =
      plan.is("norm", "sum") ? 1 : std::pow(std::complex<double>(0, area), -box.rank / 2.0);
  const bool conjugate = sign(plan) < 0;
  Taps taps(box);
  const Index width = box.shape[box.rank - 1];
  const Index height = taps.count() / width;
  plan.host().parallel_for(height, [&](Index y) {
    const Index lag_y = y - height / 2;
    for (Index x = 0; x < width; ++x) {
      const Index lag_x = x - width / 2;
      const std::complex<double> tap = gain * wave(lag_y * lag_y + lag_x * lag_x);
      taps[y * width + x] = conjugate ? std::conj(tap) : tap;
    }
  });
  return taps;
}

void plan_kirchhoff(Plan& plan) {
  each_complex_plane(plan, [&](Task& task, const Box& data, Box&) {
    const std::string axes = transform_axes(plan, data);
    if (axes.size() > 2)
      refuse("axes", "a wave crosses one or two axes, not the ", axes.size(), " of ", axes);
    const bool cyclic = plan.is("border", "periodic");
    Box lags;
    Box period;
    for (const char axis : axes) {
      const Index count = cyclic ? data.size(axis) : 2 * data.size(axis) - 1;
      lags.insert(lags.rank, axis, count);
      period.insert(period.rank, axis, cyclic ? count : chirp::convolution_length(count));
    }
    run_cyclic(plan, task, {lags, [&] { return tabulate(plan, lags, data.size(axes.back())); }},
               period);
  });
  plan.output().forget_units();
  if (plan.number("focus") < 1) {
    plan.host().warn(
        "the kernel is undersampled: it is valid for focus >= 1, and >= 2 for an object that fills "
        "the frame; use fourier.fresnel kind=convolutional");
  }
}

void check_kirchhoff(const Values& parameters) {
  check_division(parameters,
                 ", as light leaves the frame; use border=periodic, or sign=minus to carry the "
                 "wave back");
}

}  // namespace

Op kirchhoff_op() {
  return {
      .name = "fourier.kirchhoff",
      .help =
          "The discrete Kirchhoff-Rayleigh-Sommerfeld transform along one or two axes\n"
          "A convolution with exp(2 pi i z (R - z) / (mu^2 N)) z^2 / R^2, where R^2 = z^2 + lag^2 "
          "and N is the length of the last axis. For physical units, see holo.propagate.",
      .example = "generate size=[64,64] fourier.kirchhoff focus=2 distance=400",
      .parameters =
          {number("focus", "mu^2 = wavelength distance / (N pitch^2)").required().range(1e-9, 1e12),
           number("distance", "z, in samples").required().range(1e-6, 1e15), axes_parameter(),
           choice("border", "constant periodic", "Zeros beyond the edge, or the cyclic form")
               .initial("constant"),
           choice("norm", "field sum", "Times 1 / sqrt(i mu^2 N) an axis, or the plain sum")
               .initial("field"),
           flag("near_field", "Include 1 + i wavelength / (2 pi R), which makes two axes exact"),
           choice("sign", "plus minus", "The sign of the exponent").initial("plus"),
           division_parameter, regularization_parameter},
      .check = check_kirchhoff,
      .plan = plan_kirchhoff};
}

}  // namespace sigloom::fourier
