#include "holo/focus_stack.hpp"

#include <sigloom/geometry.hpp>

#include "holo/frames.hpp"
#include "holo/optics.hpp"

namespace sigloom::holo {
namespace {

constexpr Index largest_cache = Index{64} << 20;

template <class Real>
struct FocusStack {
  std::vector<Setup> setups;
  std::vector<double> distances;
  std::vector<Step<Real>> cache;                 // the first few, by distance and then channel
  std::vector<Array<std::complex<Real>>> still;  // a lone frame, prepared once, by channel

  /// Writes the tile's planes of the frame at `position`.
  void carry(const Tile& tile, Box position, const ConstField<Real>& prepared) const {
    const auto output = tile.output<std::complex<Real>>();
    const Index channel = position.begin('c');
    const bool stacking = distances.size() > 1;
    const Index first = stacking ? output.begin('z') : 0;
    for (Index plane = first; plane < (stacking ? output.box.end('z') : 1); ++plane) {
      const Field<Real> field = frame_at(stacking ? output.crop('z', plane, 1) : output, position);
      const Index slot = plane * std::ssize(setups) + channel;
      const Step<Real> step =
          slot < std::ssize(cache)
              ? cache[slot]
              : make_step<Real>(tile.host(), setups[channel], distances[plane], false);
      step(tile.host(), prepared, field);
    }
  }

  void operator()(const Tile& tile) const {
    if (!still.empty()) {
      for (Index channel = tile.box().begin('c'); channel < tile.box().end('c'); ++channel) {
        carry(tile, Box("c", {1}).set('c', channel, 1), still[channel].view());
      }
      return;
    }
    const Field<Real> prepared = tile.scratch<std::complex<Real>>(prepared_box(setups[0]));
    for_each_frame<std::complex<Real>>(
        tile, distances.size() > 1, [&](const Box& position, const ConstField<Real>& frame) {
          prepare<Real>(tile.host(), setups[position.begin('c')], frame, prepared);
          carry(tile, position, prepared);
        });
  }
};

template <class Real>
void add_kernel(Plan& plan, Task& task, const Box& frames, FocusStack<Real> stack) {
  constexpr Index sample_bytes = sizeof(std::complex<Real>);
  const Index channels = std::ssize(stack.setups);
  const bool stacking = stack.distances.size() > 1;
  const bool many_frames = Box(frames).erase('c').rank > 2;
  // The planes of a lone frame stream one by one, and all start from the same prepared frame.
  const bool still = stacking && !many_frames;
  const Index prepared_bytes = prepared_box(stack.setups[0]).count() * sample_bytes;
  const Index table_bytes = table_samples(stack.setups[0]) * sample_bytes;
  const Index affordable =
      std::max(channels, std::min(largest_cache, plan.memory_budget() / 8) / table_bytes);
  const Index cached =
      many_frames ? std::min(affordable, channels * std::ssize(stack.distances)) : 0;

  plan.host().reserve(cached * table_bytes + (still ? channels * prepared_bytes : 0));
  task.uncut("yx").working_memory(
      0, working_samples(stack.setups[0]) * sample_bytes + (still ? 0 : prepared_bytes));
  if (!still) read_frames(task.uncut(stacking ? "z" : ""), type_of<std::complex<Real>>, stacking);
  if (!plan.running()) return;

  for (Index slot = 0; slot < cached; ++slot) {
    stack.cache.push_back(make_step<Real>(plan.host(), stack.setups[slot % channels],
                                          stack.distances[slot / channels], true));
  }
  for (Index channel = 0; still && channel < channels; ++channel) {
    const auto frame = first_frame<Real>(plan, channel);
    stack.still.emplace_back(prepared_box(stack.setups[0]));
    prepare<Real>(plan.host(), stack.setups[channel], frame.view(), stack.still.back());
  }
  task.run([kept = std::make_shared<const FocusStack<Real>>(std::move(stack))](const Tile& tile) {
    (*kept)(tile);
  });
}

void describe_grid(Values& metadata, const Setup& setup, const std::vector<double>& distances) {
  forget_grid(metadata, distances.size() > 1 ? "zyx" : "yx");
  // Under a point source, each plane of a stack has a pitch of its own.
  if (setup.source == 0 || distances.size() == 1) {
    set_spacing(metadata, 'y', setup.y.spacing / setup.magnification(distances[0]));
    set_spacing(metadata, 'x', setup.x.spacing / setup.magnification(distances[0]));
  }
  metadata.set("holo.distance", distances);
  if (distances.size() < 2) return;
  const double step = distances[1] - distances[0];
  for (size_t i = 1; i < distances.size(); ++i) {
    if (!(std::abs(distances[i] - distances[i - 1] - step) < 1e-6 * std::abs(step))) return;
  }
  set_spacing(metadata, 'z', std::abs(step));
}

}  // namespace

void plan_focus_stack(Plan& plan, std::vector<Setup> setups, const std::vector<double>& distances) {
  set_output_grid(plan, setups, distances);
  const Setup& setup = setups[0];
  const Box frames = input_frames(plan, distances.size() > 1);
  Box box = distances.size() > 1 ? stacked(frames, std::ssize(distances)) : frames;
  box.resize('y', setup.y.outputs).resize('x', setup.x.outputs);
  const Type type = complex_of(plan.real_type(plan.input().planes[0].type));
  Task& task = write_frames(plan, box, type);
  describe_grid(plan.output().metadata, setup, distances);
  report_focus(plan.host(), setup, distances);
  const double magnification = setup.magnification(distances[0]);
  if (setup.source > 0) plan.host().report("magnification", magnification);
  plan.host().report("spacing",
                     std::vector{static_cast<double>(setup.y.spacing / magnification),
                                 static_cast<double>(setup.x.spacing / magnification)},
                     "m");
  with_precision(type, [&]<class Real>() {
    add_kernel(plan, task, frames, FocusStack<Real>{setups, setup.equivalent(distances), {}, {}});
  });
}

}  // namespace sigloom::holo
