#include <map>

#include "holo/analysis/background.hpp"
#include "holo/frames.hpp"
#include "holo/ops.hpp"
#include "holo/waves/spectrum.hpp"

namespace sigloom::holo {
namespace {

/// Below this share of the frame, the fit may as well have found a part of the sample.
constexpr double least_background = 0.25;

/// Moves an unwrapped phase by the whole turns that most of its background has.
template <class Real>
void drop_background_turns(const View<Real>& phase, const ConstField<float>& used) {
  constexpr double full = 2 * std::numbers::pi;
  std::map<double, Index> votes{{0, 0}};
  for (Index y = 0; y < phase.size('y'); y += divide_up(phase.size('y'), 128)) {
    for (Index x = 0; x < phase.size('x'); x += divide_up(phase.size('x'), 128)) {
      const double turns = std::rint(phase(y, x) / full);
      if (used(y, x) != 0.0F && std::abs(phase(y, x) - full * turns) < 0.5) ++votes[turns];
    }
  }
  const auto winner = std::ranges::max_element(votes, {}, [](const auto& v) { return v.second; });
  for (Index y = 0; y < phase.size('y'); ++y) {
    for (Index x = 0; x < phase.size('x'); ++x)
      phase(y, x) -= static_cast<Real>(full * winner->first);
  }
}

/// `Sample` is complex for a field, and real for a phase. Returns the background's share.
template <class Sample>
double flatten_frame(const Host& host, const View<const Sample>& frame, const Mask& mask,
                     int degree, const View<Sample>& flat) {
  constexpr bool of_field = is_complex(type_of<Sample>);
  const Array<std::complex<float>> field(frame.box);
  for_each_pixel(host, frame.box, [&](Index y, Index x) {
    if constexpr (of_field) {
      field(y, x) = frame(y, x);
    } else {
      field(y, x) = std::polar(1.0F, static_cast<float>(frame(y, x)));
    }
    if (!mask.keeps(y, x)) field(y, x) = 0;
  });
  const Background background = fit_background(host, field.view(), degree);
  host.parallel_blocks(frame.size('y'), 32, [&](Index first, Index last) {
    std::vector<double> heights(frame.size('x'));
    for (Index y = first; y < last; ++y) {
      background.surface.evaluate(y, heights.data());
      for (Index x = 0; x < frame.size('x'); ++x) {
        if constexpr (of_field) {
          flat(y, x) = frame(y, x) * Sample(std::polar(1.0, -heights[x]));
        } else {
          flat(y, x) = static_cast<Sample>(frame(y, x) - heights[x]);
        }
      }
    }
  });
  if constexpr (!of_field) drop_background_turns(flat, field.view());
  return background.share;
}

template <class Sample>
void flatten_tile(const Tile& tile, int degree, size_t slot) {
  for_each_frame<Sample>(tile, false, [&](const Box& position, const View<const Sample>& frame) {
    const double share = flatten_frame(tile.host(), frame, mask_at(tile, position), degree,
                                       frame_at(tile.output<Sample>(), position));
    tile.tally(slot) = std::min(tile.tally(slot), share);
  });
}

void plan_flatten(Plan& plan) {
  if (plan.is("degree", "none")) return pass_unchanged(plan);
  const Box frames = input_frames(plan);
  const Type given = plan.input().planes[0].type;
  const Type type = is_complex(given) ? complex_of(plan.real_type(given)) : plan.real_type(given);
  Task& task = write_frames(plan, frames, type);
  read_frames(task, type);
  read_mask(plan, task, frames);
  task.working_memory(0, 16 * frames.size('y') * frames.size('x') + (Index{4} << 20));
  const size_t slot = plan.tally(Tally::minimum);
  task.run_real([=,
                 degree = static_cast<int>(plan.integer("degree"))]<class Real>(const Tile& tile) {
    (is_complex(type) ? flatten_tile<std::complex<Real>> : flatten_tile<Real>)(tile, degree, slot);
  });
  plan.finish([slot](const Tile& tile) {
    tile.host().report("background", tile.tally(slot));
    if (tile.tally(slot) >= least_background) return;
    tile.host().warn(concat("only ", std::round(100 * tile.tally(slot)),
                            "% of a frame lies on the fitted background, so it may not be level; "
                            "give a 'mask', a higher 'degree', or holo.sideband a 'reference'"));
  });
}

}  // namespace

Op flatten_op() {
  return {.name = "holo.flatten",
          .help =
              "Level the background of each frame's phase at 0\n"
              "It fits a polynomial to the part of the frame that one describes best, so cells do "
              "not bend it, and reports that part's share as `background`.",
          .example =
              "generate size=[64,64] holo.propagate wavelength=532nm pitch=5um distance=1mm "
              "holo.flatten",
          .inputs = {frames_port("A complex field, or an unwrapped phase in radians"),
                     mask_port("Not 0 where there may be background")},
          .outputs = {frames_port("The field or the phase, without the fitted surface")},
          .parameters = {integer("degree",
                                 "0 takes out a constant, 1 a tilt, 2 curvature and astigmatism, "
                                 "4 coma and spherical aberration; none changes nothing")
                             .words("none")
                             .initial("2")
                             .range(0, highest_degree)},
          .plan = plan_flatten};
}

}  // namespace sigloom::holo
