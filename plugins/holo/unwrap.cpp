#include <map>

#include "holo/analysis/unwrapping.hpp"
#include "holo/frames.hpp"
#include "holo/ops.hpp"
#include "holo/waves/spectrum.hpp"

namespace sigloom::holo {
namespace {

/// Whether the outermost axis is time. A file of pages has z for it, but so has a focus stack.
bool is_clip(const Plan& plan, const Box& frames) {
  const Value* const distances = plan.input().metadata.find("holo.distance");
  const bool focus_stack = distances != nullptr && distances->numbers.size() > 1;
  return frames.shape[0] > 1 && (frames.axes[0] == 't' || (frames.axes[0] == 'z' && !focus_stack));
}

/// A few thousand pixels of a phase; NaN where it is masked.
std::vector<double> thinned(const Array<double>& phase, const Mask& mask) {
  std::vector<double> values;
  for (Index y = 0; y < phase.size('y'); y += divide_up(phase.size('y'), 64)) {
    for (Index x = 0; x < phase.size('x'); x += divide_up(phase.size('x'), 64)) {
      values.push_back(mask.keeps(y, x) ? phase(y, x) : std::nan(""));
    }
  }
  return values;
}

/// The whole turns by which most pixels have fallen.
double turns_lost(const std::vector<double>& before, const std::vector<double>& after) {
  std::vector<double> falls;
  for (size_t i = 0; i < before.size(); ++i) {
    if (!std::isnan(before[i] - after[i])) falls.push_back(before[i] - after[i]);
  }
  return falls.empty() ? 0 : std::rint(median(falls) / (2 * std::numbers::pi));
}

/// The latest frame, thinned, at each place along the axes other than time.
using History = std::map<std::vector<Index>, std::vector<double>>;

struct Unwrapper {
  bool of_field;
  bool least_squares;

  /// Writes the frame at `position`, and returns it thinned.
  template <class Real>
  std::vector<double> unwrap(const Tile& tile, const Box& position) const {
    const ConstField<Real> frame = frame_at(tile.input<std::complex<Real>>(), position);
    const Mask mask = mask_at(tile, position);
    const Array<double> phase(frame.box);
    for_each_pixel(tile.host(), frame.box, [&](Index y, Index x) {
      phase(y, x) = of_field ? std::arg(frame(y, x)) : frame(y, x).real();
    });
    (least_squares ? unwrap_by_least_squares : unwrap_by_reliability)(tile.host(), phase, mask);
    const View<Real> result = frame_at(tile.output<Real>(), position);
    for_each_pixel(tile.host(), frame.box, [&](Index y, Index x) {
      result(y, x) = mask.keeps(y, x) ? static_cast<Real>(phase(y, x)) : 0;
    });
    return thinned(phase, mask);
  }

  /// With a `history`, each frame gets the turns that bring it nearest to the one before.
  template <class Real>
  void run(const Tile& tile, History* history) const {
    std::vector<Box> positions;
    const auto note = [&](const Box& position, const auto&) { positions.push_back(position); };
    for_each_slice_at("yx", note, tile.output<Real>());
    std::vector<std::vector<double>> phases(positions.size());
    tile.host().parallel_for(std::ssize(positions),
                             [&](Index i) { phases[i] = unwrap<Real>(tile, positions[i]); });
    for (size_t i = 0; i < positions.size() && history != nullptr; ++i) {
      const Box& position = positions[i];
      std::vector<double>& before =
          (*history)[{position.origin + 1, position.origin + position.rank}];
      const double lift = 2 * std::numbers::pi * turns_lost(before, phases[i]);
      before = std::move(phases[i]);
      if (lift == 0) continue;
      for (double& value : before) value += lift;
      const Mask mask = mask_at(tile, position);
      const View<Real> result = frame_at(tile.output<Real>(), position);
      for_each_pixel(tile.host(), result.box, [&](Index y, Index x) {
        if (mask.keeps(y, x)) result(y, x) += static_cast<Real>(lift);
      });
    }
  }
};

void plan_unwrap(Plan& plan) {
  const Box frames = input_frames(plan);
  const Index pixels = Box("yx", {frames.size('y'), frames.size('x')}).count();
  if (pixels >= Index{1} << 31)
    fail("a frame of ", pixels, " pixels is too large to unwrap; crop it");
  const Type type = plan.real_type(plan.input().planes[0].type);
  Task& task = write_frames(plan, frames, type);
  read_frames(task, complex_of(type));
  read_mask(plan, task, frames);
  const Index bytes = (plan.has_input(1) ? 56 : 28) * pixels;
  const Unwrapper unwrapper{is_complex(plan.input().planes[0].type),
                            plan.is("method", "least_squares")};
  const auto run = is_double(type) ? &Unwrapper::run<double> : &Unwrapper::run<float>;
  if (!plan.flag("continuous") || !is_clip(plan, frames)) {
    return task.working_memory(0, bytes).run(
        [=](const Tile& tile) { (unwrapper.*run)(tile, nullptr); });
  }
  // Tiles now come one after another, so each holds several frames to work on at once.
  const Index together = std::clamp<Index>(plan.memory_budget() / (16 * bytes), 1, 8);
  task.prefer(frames.axes[0], together).working_memory(0, bytes);
  task.run_carrying(
      Carry::history, [](const Tile&) { return std::make_unique<History>(); },
      [=](const Tile& tile, History& history) { (unwrapper.*run)(tile, &history); });
}

}  // namespace

Op unwrap_op() {
  return {.name = "holo.unwrap",
          .help =
              "Unwrap the phase of each frame\n"
              "The result is in radians. The mean of a picture, or of a clip's first frame, lies "
              "within half a turn of 0.",
          .example =
              "generate size=[64,64] holo.propagate wavelength=532nm pitch=5um distance=1mm "
              "holo.unwrap",
          .inputs = {frames_port("A complex field, or a wrapped phase in radians"),
                     mask_port("0 where the phase means nothing; the result is 0 there")},
          .outputs = {frames_port("The continuous phase")},
          .parameters = {choice("method", "reliability least_squares",
                                "Add whole turns, going from smooth parts to rough ones; or fit a "
                                "surface to the slopes")
                             .initial("reliability"),
                         flag("continuous",
                              "Give each frame of a clip the whole turns that bring it nearest to "
                              "the one before")
                             .initial("true")},
          .plan = plan_unwrap};
}

}  // namespace sigloom::holo
