#include "common/filterbank/options.hpp"
#include "framelet/coefficients.hpp"
#include "framelet/ops.hpp"

namespace sigloom::framelet {
namespace {

template <class Real>
void expand_tile(const Group& group, const Tile& tile) {
  Expansion<Real> expansion(group.layout, filterbank::parallel_loop(tile.host()));
  const auto expand = [&](const Box& position, const View<const Real>& signal) {
    expansion.analyze(signal);
    for (size_t i = 0; i < group.bands.size(); ++i) {
      const Subband& band = group.bands[i];
      copy(expansion.subband(band), band_at(tile.output<Real>(i), position, band));
    }
  };
  for_each_slice_at(group.layout.box.names(), expand, tile.input<Real>());
}

void plan_forward(Plan& plan) {
  const Dataset& input = plan.input();
  plan.output().metadata = input.metadata;
  for (size_t index = 0; index < input.planes.size(); ++index) {
    const Plane& plane = input.planes[index];
    const Group group = add_group(plan, plane, plan.output());
    if (index == 0) plan.host().report("levels", group.layout.levels);
    Task& task = plan.task();
    task.read(0, index, plan.real_type(plane.type)).whole(group.layout.box.names());
    for (size_t i = 0; i < group.bands.size(); ++i) task.write(0, group.first + i);
    task.domain(plane.box).working_memory(0, working_bytes(plan, group, 0));
    task.run_real([group]<class Real>(const Tile& tile) { expand_tile<Real>(group, tile); });
  }
}

}  // namespace

Op forward_op() {
  return {
      .name = "framelet.forward",
      .help =
          "Expand data in a redundant spline or Butterworth frame\n"
          "Each level splits each axis into a low, a band and a high channel. The result has a "
          "plane for each subband: low, and details named by channels and level, such as lb1. "
          "There are four levels unless 'levels' says otherwise.",
      .example = "generate framelet.forward frame=ds3 levels=2 framelet.inverse",
      .inputs = {Port("image", "The data", "array")},
      .outputs = {Port("coefficients", "A plane for each subband", "array")},
      .parameters =
          {text("frame",
                "The predictor: cs2 to cs24 (continuous splines) or ds2 to ds16 (Butterworth)")
               .initial("cs3"),
           choice("kind", "symmetric tight",
                  "symmetric is tight for cs2, cs3 and Butterworth frames, and else semitight; "
                  "tight gives up symmetry and mirrored borders where it must")
               .initial("symmetric"),
           integer("moments", "The vanishing moments of the analysis bandpass filter").range(1, 31),
           integer("poles", "How many of the two denominators the analysis bandpass filter takes")
               .initial("1")
               .range(0, 2),
           text("dual", "The predictor of the synthesis, which makes a bi-frame"),
           filterbank::levels_parameter, filterbank::axes_parameter},
      .check = [](const Values& parameters) { const Bank checked(parameters); },
      .plan = plan_forward};
}

}  // namespace sigloom::framelet
