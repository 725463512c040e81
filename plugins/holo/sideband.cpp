#include "holo/carrier.hpp"
#include "holo/frames.hpp"
#include "holo/ops.hpp"
#include "holo/optics.hpp"

namespace sigloom::holo {
namespace {

Sideband read_sideband(const Plan& plan, const Box& frames, Index channel) {
  Sideband sideband;
  if (plan.is("center", "auto")) {
    const bool paired = !is_complex(plan.input().planes[0].type);
    sideband = find_sideband(plan.host(), first_frame<double>(plan, channel).view(), paired);
    if (std::hypot(sideband.y, sideband.x) < 0.04) {
      plan.host().warn("the sideband lies within the zero order; is this an off-axis hologram?");
    }
  } else {
    sideband.y = along(plan, "center", 'y', 0) / static_cast<double>(frames.size('y'));
    sideband.x = along(plan, "center", 'x', 0) / static_cast<double>(frames.size('x'));
    sideband.radius = usual_radius(sideband.y, sideband.x);
  }
  if (plan.is("radius", "auto") && sideband.radius == 0) {
    refuse("center", "this sideband lies on the zero order or on its own twin; choose another ",
           "'center', or give 'radius'");
  }
  const double side = plan.flag("twin") ? -1 : 1;
  return {side * sideband.y, side * sideband.x, plan.number("radius", sideband.radius)};
}

void plan_sideband(Plan& plan) {
  const Box frames = input_frames(plan);
  const Type type = complex_of(plan.real_type(plan.input().planes[0].type));
  Task& task = write_frames(plan, frames, type);
  read_frames(task, type);
  if (!plan.running()) return;

  std::vector<Sideband> sidebands;
  std::vector<double> centers;
  std::vector<double> radii;
  for (Index channel = 0; channel < frames.size('c'); ++channel) {
    const Sideband& found = sidebands.emplace_back(read_sideband(plan, frames, channel));
    centers.push_back(found.y * static_cast<double>(frames.size('y')));
    centers.push_back(found.x * static_cast<double>(frames.size('x')));
    radii.push_back(found.radius);
  }
  plan.host().report("center", centers);
  plan.host().report("radius", radii);
  task.run_real([sidebands]<class Real>(const Tile& tile) {
    using Complex = std::complex<Real>;
    for_each_frame<Complex>(tile, false, [&](const Box& position, const ConstField<Real>& frame) {
      extract_sideband<Real>(tile.host(), sidebands[position.begin('c')], frame,
                             frame_at(tile.output<Complex>(), position));
    });
  });
}

void check_sideband(const Values& parameters) {
  if (!parameters.is("center", "auto") && parameters.numbers("center").size() != 2) {
    refuse("center", "'center' takes a row and a column of the DFT, as in center=[238,308]");
  }
}

}  // namespace

Op sideband_op() {
  return {
      .name = "holo.sideband",
      .help =
          "Cut the sideband out of an off-axis hologram and move it to zero frequency\n"
          "It is found in the first frame, and stays there for the others, so that the phase of "
          "a clip is steady. The result is the complex field at the sensor.",
      .example =
          "generate size=[64,64] holo.record wavelength=532nm pitch=5um distance=2mm kind=offaxis "
          "holo.sideband",
      .inputs = {frames_port("The off-axis hologram")},
      .outputs = {frames_port("The complex field at the sensor")},
      .parameters =
          {number("center", "[row, column] of the sideband in the DFT, signed, from zero frequency")
               .list()
               .words("auto")
               .initial("auto")
               .range(-1e9, 1e9),
           number(
               "radius",
               "What to keep around it; auto is a third of its frequency, or half if it is diffuse")
               .unit("cycles/pixel")
               .words("auto")
               .initial("auto")
               .range(0, 1)
               .above(0),
           flag("twin", "Take the opposite sideband: the conjugate field")},
      .check = check_sideband,
      .plan = plan_sideband};
}

}  // namespace sigloom::holo
