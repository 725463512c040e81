#include <cmath>

#include "framelet/coefficients.hpp"
#include "framelet/ops.hpp"
#include "framelet/recovery.hpp"

namespace sigloom::framelet {
namespace {

/// Adds the group's plane to the output, and a task that makes it from the subbands.
Task& synthesis_task(Plan& plan, const Group& group, Index copies) {
  Dataset& output = plan.output();
  output.metadata = plan.input().metadata;
  Task& task = plan.task().write(0, output.planes.size());
  const Type type = plan.real_type(group.signal.type);
  output.planes.emplace_back(group.signal).type = type;
  for (size_t i = 0; i < group.bands.size(); ++i) {
    task.read(0, group.first + i, type).whole(group.layout.box.names()).require_finite(false);
  }
  return task.working_memory(0, working_bytes(plan, group, copies));
}

/// The subbands at `position`. Refuses infinity, and NaN too unless erasures are expected.
template <class Real>
std::vector<View<const Real>> bands_at(const Group& group, const Tile& tile, const Box& position,
                                       bool erasures) {
  std::vector<View<const Real>> bands;
  for (const Subband& band : group.bands) {
    const auto check = [&band, erasures](Index length, const Real* row) {
      for (const Real value : std::span(row, length)) {
        if (std::isfinite(value) || (erasures && std::isnan(value))) continue;
        fail("the subband ", band.channels, band.level, " has ",
             std::isnan(value) ? "erased coefficients; use framelet.recover"
                               : "infinite coefficients; set them to NaN to have them recovered");
      }
    };
    bands.push_back(band_at(tile.input<Real>(bands.size()), position, band));
    for_each_row(check, bands.back());
  }
  return bands;
}

void plan_inverse(Plan& plan) {
  for (const Group& group : groups_of(plan.input())) {
    synthesis_task(plan, group, 0).run_real([group]<class Real>(const Tile& tile) {
      Expansion<Real> expansion(group.layout, filterbank::parallel_loop(tile.host()));
      const auto synthesize = [&](const Box& position, const View<Real>& signal) {
        const auto bands = bands_at<Real>(group, tile, position, false);
        for (size_t i = 0; i < bands.size(); ++i) copy(bands[i], expansion.subband(group.bands[i]));
        expansion.synthesize(signal);
      };
      for_each_slice_at(group.layout.box.names(), synthesize, tile.output<Real>());
    });
  }
}

Recovery recovery_for(const Plan& plan, const Plane& signal) {
  const double infinity = std::numeric_limits<double>::infinity();
  std::pair range(-infinity, infinity);
  if (is_integer(signal.source_type)) range = signal.source_range();
  if (plan.has("range")) range = {plan.numbers("range")[0], plan.numbers("range")[1]};
  return {.projects = plan.is("method", "projection"),
          .iterations = plan.integer("iterations"),
          .tolerance = plan.number("tolerance"),
          .smoothing = plan.number("regularization"),
          .lowest = range.first,
          .highest = range.second};
}

void plan_recover(Plan& plan) {
  const size_t tallies = plan.tally(Tally::maximum, 2);
  for (const Group& group : groups_of(plan.input())) {
    const Recovery recovery = recovery_for(plan, group.signal);
    synthesis_task(plan, group, 4)
        .run_real([group, recovery, tallies]<class Real>(const Tile& tile) {
          const Array<Real> signal(group.layout.box);
          const auto solve = [&](const Box& position, const View<Real>& result) {
            const Progress progress =
                recover(group.layout, bands_at<Real>(group, tile, position, true), recovery, signal,
                        filterbank::parallel_loop(tile.host()));
            copy(signal.view(), result);
            tile.tally(tallies) =
                std::max(tile.tally(tallies), static_cast<double>(progress.iterations));
            tile.tally(tallies + 1) = std::max(tile.tally(tallies + 1), progress.residual);
          };
          for_each_slice_at(group.layout.box.names(), solve, tile.output<Real>());
        });
  }
  plan.finish([tallies](const Tile& tile) {
    tile.host().report("iterations", tile.tally(tallies));
    tile.host().report("residual", tile.tally(tallies + 1), "", 1e-12);
  });
}

void check_recover(const Values& parameters) {
  if (!parameters.has("range")) return;
  const std::vector<double>& range = parameters.numbers("range");
  if (range.size() != 2 || range[0] > range[1]) refuse("range", "'range' is [lowest, highest]");
}

}  // namespace

Op inverse_op() {
  return {.name = "framelet.inverse",
          .help = "Invert framelet.forward",
          .example = "generate framelet.forward framelet.inverse",
          .inputs = {Port("coefficients", "The result of framelet.forward", "array")},
          .plan = plan_inverse};
}

Op recover_op() {
  return {
      .name = "framelet.recover",
      .help =
          "Recover data from frame coefficients of which some are erased (NaN)\n"
          "Reports the iterations, and the relative error that is left at the received "
          "coefficients, for the worst frame and channel.",
      .example =
          "generate framelet.forward framelet.erase fraction=0.3 framelet.recover iterations=20",
      .inputs = {Port("coefficients", "The result of framelet.forward, with erasures", "array")},
      .parameters =
          {choice("method", "cg projection",
                  "Regularised conjugate gradients, or alternating projections, which need many "
                  "more iterations and fail sooner under heavy loss")
               .initial("cg"),
           integer("iterations", "At most this many").initial("300").range(1, 1e7),
           number("tolerance",
                  "Stop once the gradient has shrunk by this factor (cg), or the residual is this "
                  "small (projection)")
               .initial("1e-6")
               .range(0, 1),
           number("regularization",
                  "How strongly cg pulls erased details to zero; 0 for least squares")
               .initial("0.001")
               .range(0, 1),
           number("range", "[lowest, highest] of the result; by default that of an integer source")
               .list()},
      .check = check_recover,
      .plan = plan_recover};
}

}  // namespace sigloom::framelet
