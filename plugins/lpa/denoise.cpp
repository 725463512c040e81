#include <sigloom/noise.hpp>

#include "common/noise/signals.hpp"
#include "lpa/maps.hpp"
#include "lpa/ops.hpp"

namespace sigloom::lpa {
namespace {

Adaptation adaptation_for(const Plan& plan, const Frame& frame) {
  Adaptation adaptation{resolve_directions(plan, frame, {plan.integer("order")})};
  if (plan.is("rule", "lepski")) adaptation.rule = Rule::lepski;
  if (plan.is("rule", "oracle")) adaptation.rule = Rule::oracle;
  const auto count = static_cast<double>(adaptation.directions.size());
  adaptation.median =
      plan.flag("median") && frame.planar() && count > 1 && adaptation.rule != Rule::oracle;
  // Only in a plain mean does every direction give the central sample a share of exactly 1.
  if (plan.flag("discount") && plan.integer("order") == 0 && plan.is("weights", "uniform") &&
      count > 1)
    adaptation.discount = frame.active.size() == 3 ? count - 2 : count / 2;
  double confidence = count > 1 ? 1.5 : 2;
  if (adaptation.median)
    confidence = adaptation.discount > 0 ? (adaptation.discount > 12 ? 0.7 : 0.86) : 1.05;
  adaptation.confidence = plan.number("confidence", confidence);
  return adaptation;
}

void plan_denoise(Plan& plan) {
  if (plan.is("rule", "oracle") != plan.has_input(1))
    refuse("rule", "rule=oracle and the clean data as 'reference' need each other");
  const std::vector<std::vector<double>> sigmas = noise::resolve_sigmas(plan);
  noise::each_signal(plan, [&](Task& task, size_t index) {
    const Box& box = plan.input().planes[index].box;
    const Frame frame(plan, box);
    const Adaptation adaptation = adaptation_for(plan, frame);
    if (plan.has_input(1)) {
      const std::vector<Plane>& planes = plan.input(1).planes;
      if (index >= planes.size() || !(planes[index].box == box))
        refuse("reference", "the reference must have the planes and shape of the data, ",
               box.describe());
      frame.set_halo(task.read(1, index, task.input().type()), adaptation.reach());
    }
    run_fusion(plan, task, index, frame, adaptation, sigmas[index]);
  });
}

}  // namespace

Op denoise_op() {
  return {
      .name = "lpa.denoise",
      .help =
          "Remove noise by local fits that stop at edges\n"
          "In each direction the longest window is taken whose estimate agrees with those of all "
          "shorter ones. The directions are averaged by the inverse of their variances.",
      .example = "generate noise sigma=20 lpa.denoise",
      .inputs = {Port("image", "The data"),
                 Port("reference", "The clean data, for rule=oracle").optional()},
      .outputs = {Port("image", "The result"), scale_port(), deviation_port(), neighborhood_port()},
      .parameters =
          {noise::sigma_parameter(), scales_parameter("[1,2,3,5,7,11]"),
           confidence_parameter("auto").words("auto"),
           integer("order", "Of the polynomial; 1 or 2 suits smooth slopes")
               .initial("0")
               .range(0, 6),
           directions_parameter(),
           integer("widths", "For each scale, to widen the lines into sectors").range(1, 64).list(),
           weights_parameter("uniform"), axes_parameter(),
           choice("rule", "ici lepski oracle",
                  "How the scale is chosen: by the intersection of all confidence intervals, of "
                  "each pair, or from the reference by the least expected error")
               .initial("ici"),
           flag("median", "Steady the scales of an image by a weighted median").initial("true"),
           flag("discount",
                "In plain means, count the central sample, which all directions share, less often")
               .initial("true")},
      .check = check_scales,
      .plan = plan_denoise};
}

}  // namespace sigloom::lpa
