#include "common/resample/field.hpp"
#include "sinc/ops.hpp"
#include "sinc/sliding_window.hpp"

namespace sigloom::sinc {
namespace {

using namespace resample;

bool adapts(const Values& parameters) {
  return parameters.number("sigma") > 0 || parameters.number("edge") > 0;
}

void plan_sliding_warp(Plan& plan) {
  const auto window = static_cast<int>(plan.integer("window"));
  const SincModel model = model_of(plan);
  const Border border = model.border();
  const Type type = plan.real_type(plan.input().planes.at(0).type);
  const WarpMethod plain =
      warp_method({window_kernel(model.basis, window, type), {}, {border, border, border}});
  if (!adapts(plan)) return plan_warp(plan, plain, plain);

  if (field_rank(plan) > 2) {
    refuse("field", "'sigma' and 'edge' work on signals and images, but 'field' moves three axes");
  }
  const LocalRule rule{window, plan.number("sigma") * plan.number("threshold"),
                       plan.number("edge")};
  const auto make = [rule]<class Real>(const Host&, const View<const Real>& source,
                                       Real*) -> Evaluate<Real> {
    return LocalSpectrum<Real>(rule, source);
  };
  plan_warp(plan, {[](const Box&, Type) { return Index{0}; }, make, make}, plain);
}

void check_warp(const Values& parameters) {
  check_window(parameters);
  if (adapts(parameters) && parameters.is("basis", "dft"))
    refuse("basis", "'sigma' and 'edge' need basis=dct");
}

}  // namespace

Op warp_op() {
  return {.name = "sinc.warp",
          .help =
              "Move each sample by a displacement field, and denoise on the way\n"
              "output(p) = input(p - field(p)), read from the spectrum of a window around that "
              "point. A field without t serves every frame.",
          .example =
              "generate id=photo size=[48,64] spline.gradient multiply id=flow by=0.05 "
              "sinc.warp from=[photo,flow]",
          .inputs = {image_port, field_port},
          .parameters =
              {field_inverse_parameter, window_parameter, basis_parameter,
               number("sigma", "The deviation of the noise to remove").initial("0").at_least(0),
               number("threshold", "Terms below this many 'sigma' are removed")
                   .initial("3")
                   .at_least(0),
               number("edge",
                      "Take the nearest sample where the upper half of the window's "
                      "spectrum has a larger root mean square than this; 0 never does")
                   .initial("0")
                   .at_least(0),
               fill_parameter},
          .check = check_warp,
          .plan = plan_sliding_warp};
}

}  // namespace sigloom::sinc
