#include <sigloom/axes.hpp>
#include <sigloom/geometry.hpp>

#include "common/chirp/lines.hpp"
#include "common/resample/options.hpp"
#include "sinc/calculus.hpp"
#include "sinc/ops.hpp"

namespace sigloom::sinc {
namespace {

using namespace resample;

std::optional<Rule> rule_of(const Values& parameters) {
  const std::vector<std::string> names =
      split("two_point five_point trapezoid simpson three_eighths spline", ' ');
  const auto found = std::ranges::find(names, parameters.text("method"));
  if (found == names.end()) return std::nullopt;
  return static_cast<Rule>(found - names.begin());
}

void plan_calculus(Plan& plan, bool integrates) {
  const Box& box = plan.input().planes.at(0).box;
  const char axis = chosen_axis(plan, "axis", inner_axes(box), inner_axes(box, 1)[0]);
  const Mapping still(box, {axis});
  const Calculus calculus{model_of(plan), integrates, plan.number("sigma", -1),
                          plan.integer("taper")};
  plan.each_color_plane([&](Task& task, size_t plane) {
    plan.output().planes[plane].forget_units();
    const double step = unit_step_of(plan, axis) * siting(plan.input().planes[plane], axis).scale;
    const double gain = integrates ? step : 1 / step;
    const Index length = still.on_plane(plan.input().planes[plane]).size[0];
    task.input().whole(still.axes);
    task.working_memory(0, line_bytes(plan, length));
    task.run_real([=, rule = rule_of(plan)]<class Real>(const Tile& tile) {
      std::optional<SincLine<Real>> line;
      if (!rule) line.emplace(tile.host(), calculus.model, length);
      const auto run = [&](const auto& one) {
        const std::span output(one.output, static_cast<size_t>(length));
        if (rule) apply_rule(*rule, calculus.model.border(), one.input, output);
        if (line) spectral_calculus(calculus, *line, one.input, output, one.scratch);
        for (Real& value : output) value *= static_cast<Real>(gain);
      };
      chirp::map_lines(tile.host(), tile.input<Real>(), tile.output<Real>(), axis,
                       line ? line->work_bytes() : 0, run);
    });
  });
}

void check_calculus(const Values& parameters) {
  if (rule_of(parameters) &&
      (parameters.number("sigma", -1) != 0 || parameters.integer("taper") > 0)) {
    refuse("method", "'sigma' and 'taper' need method=spectrum");
  }
}

Parameters calculus_parameters(const char* methods) {
  return {
      text("axis", "The axis to work along; the innermost if not given"),
      choice("method", methods, "Through the spectrum, or by a classical rule").initial("spectrum"),
      basis_parameter,
      unit_step_parameter,
      number("sigma",
             "The deviation of the noise, for Wiener weights; auto estimates it from "
             "the highest frequencies of each line")
          .initial("0")
          .words("auto")
          .at_least(0),
      integer("taper", "Samples to fade at each end, so that the ends disturb the middle less")
          .initial("0")
          .at_least(0)};
}

}  // namespace

Op differentiate_op() {
  return {.name = "sinc.differentiate",
          .help = "Differentiate along an axis, exactly up to the Nyquist frequency",
          .example = "generate size=[48,64] sinc.differentiate axis=y",
          .parameters = calculus_parameters("spectrum two_point five_point"),
          .check = check_calculus,
          .plan = [](Plan& plan) { plan_calculus(plan, false); }};
}

Op integrate_op() {
  return {.name = "sinc.integrate",
          .help = "Integrate along an axis, from its first sample on",
          .example = "generate size=[48,64] sinc.integrate",
          .parameters = calculus_parameters("spectrum trapezoid simpson three_eighths spline"),
          .check = check_calculus,
          .plan = [](Plan& plan) { plan_calculus(plan, true); }};
}

}  // namespace sigloom::sinc
