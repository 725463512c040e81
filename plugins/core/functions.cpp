// Functions of one sample.
#include <cmath>

#include "core/ops.hpp"
#include "core/wide.hpp"

namespace sigloom::core {
namespace {

/// Plans `out = function(in)`, real from real or complex.
template <class Function>
void plan_part(Plan& plan, bool keeps_units, Function function) {
  plan.each_color_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    const bool complex = is_complex(plan.input().planes[index].type);
    if (complex) task.input().as(complex_of(plane.type));
    if (!keeps_units || is_complex(plane.source_type)) plane.forget_units();
    task.run_real([complex, function]<class Real>(const Tile& tile) {
      const auto row = [function](Index length, Real* __restrict out, const auto* in) {
        for (Index i = 0; i < length; ++i) out[i] = function(in[i]);
      };
      if (complex)
        return for_each_row(widened(row), tile.output<Real>(), tile.input<std::complex<Real>>());
      for_each_row(widened(row), tile.output<Real>(), tile.input<Real>());
    });
  });
}

struct Magnitude {
  template <class Real>
  Real operator()(Real value) const {
    return std::abs(value);
  }
  double operator()(std::complex<double> value) const { return std::abs(value); }
  /// The squares cannot overflow a double, and this is much quicker than `hypot`.
  float operator()(std::complex<float> value) const {
    const std::complex<double> wide = value;
    return static_cast<float>(std::sqrt(wide.real() * wide.real() + wide.imag() * wide.imag()));
  }
};

void plan_log(Plan& plan) {
  const double scale = plan.is("base", "e") ? 1 : 1 / std::log(plan.number("base"));
  const double offset = plan.number("offset");
  const double floor = plan.number("floor");
  const size_t raised = plan.tally(Tally::sum);
  plan.each_color_plane([&](Task& task, size_t index) {
    plan.output().planes[index].forget_units();
    task.run_real([=]<class Real>(const Tile& tile) {
      Index count = 0;
      const auto row = [&](Index length, Real* out, const Real* in) {
        for (Index i = 0; i < length; ++i) {
          const Real value = in[i] + static_cast<Real>(offset);
          count += value <= 0 ? 1 : 0;
          out[i] =
              static_cast<Real>(scale) * std::log(value <= 0 ? static_cast<Real>(floor) : value);
        }
      };
      for_each_row(row, tile.output<Real>(), tile.input<Real>());
      tile.tally(raised) += static_cast<double>(count);
    });
  });
  plan.finish([raised, floor](const Tile& tile) {
    if (tile.tally(raised) == 0) return;
    tile.host().report("not_positive", tile.tally(raised));
    tile.host().warn(concat("some samples are 0 or negative, and were taken as ", floor,
                            "; see 'offset' and 'floor'"));
  });
}

void plan_clamp(Plan& plan) {
  const double lowest = plan.number("minimum", -HUGE_VAL);
  const double highest = plan.number("maximum", HUGE_VAL);
  plan.each_color_plane([&](Task& task, size_t) {
    task.run_real([=]<class Real>(const Tile& tile) {
      const auto row = [bottom = static_cast<Real>(lowest), top = static_cast<Real>(highest)](
                           Index length, Real* __restrict out, const Real* in) {
        for (Index i = 0; i < length; ++i) out[i] = std::min(std::max(in[i], bottom), top);
      };
      for_each_row(widened(row), tile.output<Real>(), tile.input<Real>());
    });
  });
}

}  // namespace

Op magnitude_op() {
  return {.name = "magnitude",
          .help = "The absolute value of real or complex samples",
          .example = "generate subtract by=128 magnitude",
          .plan = [](Plan& plan) { plan_part(plan, true, Magnitude()); }};
}

Op phase_op() {
  return {.name = "phase",
          .help = "The angle of complex samples, in radians from -pi to pi",
          .example = "generate convert type=complex64 noise sigma=50 phase",
          .plan = [](Plan& plan) {
            plan_part(plan, false, [](auto value) { return std::arg(value); });
          }};
}

Op real_op() {
  return {.name = "real",
          .help = "The real part of complex samples",
          .example = "generate convert type=complex64 real",
          .plan = [](Plan& plan) {
            plan_part(plan, true, [](auto value) { return std::real(value); });
          }};
}

Op imaginary_op() {
  return {.name = "imaginary",
          .help = "The imaginary part of complex samples",
          .example = "generate convert type=complex64 noise sigma=5 imaginary",
          .plan = [](Plan& plan) {
            plan_part(plan, false, [](auto value) { return std::imag(value); });
          }};
}

Op log_op() {
  return {.name = "log",
          .help =
              "The logarithm of value + offset\nWhat is 0 or negative is taken as 'floor', and "
              "counted.",
          .example = "generate log offset=1",
          .parameters =
              {number("base", "Of the logarithm").words("e").initial("e").above(1),
               number("offset", "Added first; 1 suits the display of a spectrum").initial("0"),
               number("floor", "Stands for values that have no logarithm")
                   .initial("1e-6")
                   .at_least(1e-37)},
          .plan = plan_log};
}

Op clamp_op() {
  return {
      .name = "clamp",
      .help = "Limit the values",
      .example = "generate clamp minimum=60 maximum=200",
      .parameters = {number("minimum", "Lower values are raised to this"),
                     number("maximum", "Higher values are lowered to this")},
      .check =
          [](const Values& parameters) {
            if (!parameters.has("minimum") && !parameters.has("maximum"))
              refuse("minimum", "give 'minimum', 'maximum' or both");
            if (parameters.number("minimum", -HUGE_VAL) > parameters.number("maximum", HUGE_VAL)) {
              refuse("minimum", "'minimum' is above 'maximum'");
            }
          },
      .plan = plan_clamp};
}

}  // namespace sigloom::core
