#include "lpa/window.hpp"

#include <cmath>
#include <map>
#include <numbers>
#include <sigloom/axes.hpp>

namespace sigloom::lpa {
namespace {

/// One value is for every axis, or with `spread` false for the innermost.
Triple triple_of(const Values& parameters, const char* name, size_t rank, Index absent,
                 bool spread) {
  const Value* const given = parameters.find(name);
  const bool repeats = spread && given != nullptr && given->numbers.size() == 1;
  const std::vector<double> list =
      per_axis(parameters, name, rank, repeats ? Shorter::repeats : Shorter::innermost,
               static_cast<double>(absent));
  Triple values{absent, absent, absent};
  std::ranges::copy_backward(list, values.end());
  return values;
}

}  // namespace

Design design_for(const Values& parameters, size_t rank) {
  Design design;
  design.weights = chosen_weights(parameters);
  design.norm = parameters.number("norm", 0);
  design.scale = triple_of(parameters, "scale", rank, 1, true);
  if (parameters.is("support", "half")) design.support = Support::half;
  if (parameters.is("support", "quadrant")) design.support = Support::quadrant;
  design.angle = parameters.number("angle") * std::numbers::pi / 180;
  if (design.angle != 0 && rank < 2) refuse("angle", "'angle' needs two axes to turn in");
  Polynomial& polynomial = design.polynomial;
  polynomial.derivative = triple_of(parameters, "derivative", rank, 0, false);
  polynomial.order = triple_of(parameters, "order", rank, 0, true);
  const Index total =
      polynomial.derivative[0] + polynomial.derivative[1] + polynomial.derivative[2];
  if (parameters.is_text("order")) polynomial.order.fill(total > 0 ? total : 2);
  polynomial.tensor = parameters.is("basis", "tensor");
  return design;
}

Taps kernel_for(const Values& parameters, const Design& design) {
  const Index volume = design.scale[0] * design.scale[1] * design.scale[2];
  if (volume > largest_window)
    refuse("scale", "the product of the scales is at most ", largest_window);
  // A turned window is held in the square that it sweeps.
  const Index span = design.scale[1] + design.scale[2];
  if (design.angle != 0 && design.scale[0] * span * span > 512 * Index{512})
    refuse(
        "scale",
        "this window is too long to be turned; in an image, its two scales add up to 512 at most");
  if (!parameters.is("method", "steered")) return box_kernel(design);
  if (design.polynomial.derivative != Triple{0, 0, 1})
    refuse("method", "only a first derivative can be steered; set derivative=1");
  Design upright = design;
  upright.angle = 0;
  Taps taps = box_kernel(upright);
  if (design.angle == 0) return taps;
  std::map<Triple, double> sums;
  for (const Tap& tap : taps) sums[tap.offset] = tap.weight * std::cos(design.angle);
  upright.angle = std::numbers::pi / 2;
  for (const Tap& tap : box_kernel(upright))
    sums[tap.offset] += tap.weight * std::sin(design.angle);
  taps.clear();
  for (const auto& [offset, weight] : sums) taps.push_back({offset, weight});
  return taps;
}

Frame frame_for(const Plan& plan, const Box& box) {
  Values parameters = plan;
  if (!plan.has("axes") && plan.numbers("scale").size() > 1)
    parameters.set("axes", covered_axes(plan, "scale", box));
  return {parameters, box};
}

std::vector<Parameter> window_parameters(const char* scale, const std::vector<Parameter>& more) {
  std::vector<Parameter> parameters{
      integer("scale",
              "The window reaches scale - 1 samples from its centre; one value or per axis")
          .initial(scale)
          .range(1, 1024)
          .list(),
      integer("order",
              "Of the polynomial, one value or per axis. auto is 2, or that of a derivative")
          .words("auto")
          .initial("auto")
          .range(0, 8)
          .list(),
      weights_parameter("gaussian"),
      number("norm", "Makes the window radial in this norm, 2 for a disc")
          .words("product")
          .initial("product")
          .range(0.25, 64),
      choice("support", "full half quadrant",
             "half keeps offsets x >= 0, quadrant those >= 0 on every axis")
          .initial("full"),
      number("angle", "Turns the window, with its x, counter-clockwise")
          .unit("degrees")
          .initial("0"),
      choice("basis", "total tensor",
             "Products of powers up to the highest order in all, or all of them")
          .initial("total")};
  parameters.insert(parameters.end(), more.begin(), more.end());
  return parameters;
}

Parameter derivative_parameter(const char* initial) {
  return integer("derivative", "How often along each axis: 1 is along x, [1,0] along y")
      .initial(initial)
      .range(0, 8)
      .list();
}

}  // namespace sigloom::lpa
