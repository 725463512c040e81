// Reconstruction is propagation of a hologram, after its zero order and its sensor are dealt with.
#include "holo/focus_stack.hpp"
#include "holo/frames.hpp"
#include "holo/ops.hpp"
#include "holo/optics.hpp"

namespace sigloom::holo {
namespace {

void plan_reconstruct(Plan& plan) {
  const std::vector<double>& distances = plan.numbers("distance");
  plan_focus_stack(plan, read_setups(plan, input_frames(plan), distances), distances);
}

void plan_propagate(Plan& plan) {
  const std::vector<double>& distances = plan.numbers("distance");
  std::vector<Setup> setups = read_setups(plan, input_frames(plan), distances);
  for (Setup& setup : setups) setup.far_field_curvature = true;
  plan_focus_stack(plan, std::move(setups), distances);
}

}  // namespace

Op reconstruct_op() {
  return {
      .name = "holo.reconstruct",
      .help =
          "Reconstruct the complex field of an object from its hologram\n"
          "The result carries its pixel pitch. A list or range of distances gives a focus stack "
          "along z; a video gives a video. Follow it with magnitude or phase.",
      .example =
          "generate size=[64,64] holo.reconstruct wavelength=632.8nm pitch=6.8um distance=20mm "
          "magnitude",
      .inputs = {frames_port("The hologram: camera frames, or a complex field at the sensor")},
      .outputs = {frames_port("The complex field at each distance")},
      .parameters = reconstruction_parameters(
          {distance_parameter("From the sensor to the object; a list or start:stop:step").list()}),
      .check = check_optics,
      .plan = plan_reconstruct};
}

Op propagate_op() {
  return {.name = "holo.propagate",
          .help =
              "Carry a wave field through free space\n"
              "Every method gives the true field, with its amplitude and phase, on upright axes. A "
              "negative distance carries it back.",
          .example =
              "generate size=[64,64] holo.propagate wavelength=532nm pitch=5um distance=[1mm,2mm]",
          .inputs = {frames_port("The complex field, or its amplitude")},
          .outputs = {frames_port("The complex field at each distance")},
          .parameters = propagation_parameters(
              {distance_parameter("How far to carry it; a list or start:stop:step").list()}),
          .check = check_optics,
          .plan = plan_propagate};
}

}  // namespace sigloom::holo
