#include "plan/outline.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "plan/regions.hpp"

namespace sigloom::framework {
namespace {

/// A mapping is looked at in so many places, within so many slices from the start.
constexpr Index most_probes = 1 << 14;
constexpr Index probed_slices = 1 << 20;
/// A need of more slices than this, and of more than an eighth of the input, is no small window.
constexpr Index small_window = 64;
/// Point ops with more channels than this are not fused, since a tile takes them all.
constexpr Index most_fused_channels = 8;

const Box& box_of(const Outline& step, const sigloom_plane_index& index) {
  return step.outputs[index.port].storage.boxes[index.plane];
}

/// Leaves a granule only for the axes that every output has at the domain's length.
void settle_granules(const Outline& step, DeclaredTask& task) {
  for (const sigloom_plane_index& index : task.outputs) {
    const Box& box = box_of(step, index);
    for (int i = 0; i < task.domain.rank; ++i) {
      const char axis = task.domain.axes[i];
      if (!box.has(axis) || box.size(axis) != task.domain.shape[i]) task.granule[i] = 0;
    }
  }
  for (Index& granule : task.granule) granule = std::max<Index>(granule, 0);
}

bool can_stream(const Outline& step) {
  return !step.tasks().empty() && std::ranges::all_of(step.tasks(), [&](const DeclaredTask& task) {
    return task.domain.rank > 0 && task.granule[0] > 0 && task.domain.shape[0] > 0 &&
           task.domain.shape[0] == step.tasks()[0].domain.shape[0];
  });
}

void find_pace(Outline& step) {
  step.slices = step.tasks()[0].domain.shape[0];
  for (const DeclaredTask& task : step.tasks()) {
    step.granule = std::lcm(step.granule, task.granule[0]);
    step.preferred = std::max(step.preferred, task.preferred[0]);
    step.carry = std::max(step.carry, task.carry);
    if (task.carries()) continue;  // it reads no slice twice
    for (const sigloom_task_input& input : task.inputs) {
      const sigloom_need& need = input.needs[0];
      if (input_box(step, input).rank == 0 || need.mode != SIGLOOM_NEED_SAME) continue;
      step.halo = std::max(step.halo, std::abs(need.before) + std::abs(need.after));
    }
  }
}

/// What the granule that holds `slice` needs of the input `port`.
Span needed_at(const Outline& step, size_t port, Index slice) {
  return slices_needed(step, port, step.aligned({slice, slice + 1}, open_length));
}

/// Whether the slices needed of a mapped input move forward, a few at a time.
bool moves_forward(const Outline& step, size_t port) {
  const Index length = step.inputs[port].storage.slices();
  const Index count = divide_up(std::min(step.slices, probed_slices), step.granule);
  const Index stride = divide_up(count, most_probes) * step.granule;
  const Span at_end = needed_at(step, port, step.slices - 1);
  Index earliest = 0;
  for (Index at = 0; at < count * step.granule; at += stride) {
    const Span need = needed_at(step, port, at);
    if (need.empty()) continue;
    // A mirror at the far edge turns back, but no further than the last slice needs.
    const Index first = at_end.empty() ? need.begin : std::min(need.begin, at_end.begin);
    if (first < earliest || need.size() > std::max(small_window, length / 8)) return false;
    earliest = first;
  }
  return length <= small_window || at_end.empty() || step.slices <= step.granule ||
         needed_at(step, port, 0).begin <= at_end.begin;
}

Access access_to(Outline& step, size_t port) {
  Outline::In& in = step.inputs[port];
  Access access = Access::unused;
  for (const DeclaredTask& task : step.tasks()) {
    for (const sigloom_task_input& input : task.inputs) {
      if (input.port != port) continue;
      if (!step.streams || !in.storage.sliceable) return Access::whole;
      const sigloom_need& need = input.needs[0];
      const bool wraps = input.border == SIGLOOM_BORDER_PERIODIC && need.before + need.after > 0;
      const bool same = need.mode == SIGLOOM_NEED_SAME && need.follows == task.domain.axes[0] &&
                        in.storage.slices() == step.slices && !wraps;
      if (!same && need.mode != SIGLOOM_NEED_MAPPED) return Access::whole;
      in.mapped = in.mapped || !same;
      access = Access::in_order;
    }
  }
  return in.mapped && !moves_forward(step, port) ? Access::whole : access;
}

bool is_pointwise(const Outline& step, const DeclaredTask& task) {
  if (task.outputs.size() != 1 || task.inputs.empty() ||
      box_of(step, task.outputs[0]) != task.domain ||
      step.outputs[task.outputs[0].port].storage.types[task.outputs[0].plane] == Type::bytes) {
    return false;
  }
  for (int i = 0; i < task.domain.rank; ++i) {
    const bool channels = task.domain.axes[i] == 'c';
    if (channels ? task.domain.shape[i] > most_fused_channels : task.granule[i] != 1) return false;
  }
  return std::ranges::all_of(task.inputs, [&](const sigloom_task_input& input) {
    const Box box = input_box(step, input);
    for (int i = 0; i < box.rank; ++i) {
      const sigloom_need& need = input.needs[i];
      const bool small = box.axes[i] == 'c' || box.shape[i] == 1;
      const bool plain = need.mode == SIGLOOM_NEED_SAME
                             ? task.domain.size(need.follows) == box.shape[i] ||
                                   box.shape[i] == 1 ||
                                   task.domain.size(need.follows) == open_length
                             : need.mode == SIGLOOM_NEED_WHOLE && small;
      if (!plain || need.before != 0 || need.after != 0) return false;
    }
    return true;
  });
}

void analyse_outputs(Outline& step) {
  for (Outline::Out& out : step.outputs) out.flows = step.streams && out.storage.sliceable;
  std::set<std::pair<size_t, size_t>> written;
  for (const DeclaredTask& task : step.tasks()) {
    for (const sigloom_plane_index& index : task.outputs) {
      written.emplace(index.port, index.plane);
      if (box_of(step, index).axes[0] != task.domain.axes[0])
        step.outputs[index.port].flows = false;
    }
  }
  for (size_t port = 0; port < step.outputs.size(); ++port) {
    for (size_t plane = 0; plane < step.outputs[port].storage.boxes.size(); ++plane) {
      if (written.contains({port, plane})) continue;
      step.summary.push_back({port, plane});
      step.outputs[port].flows = false;
    }
  }
}

void analyse_work(Outline& step, Computing& computing) {
  for (DeclaredTask& task : computing.tasks) settle_granules(step, task);
  step.streams = can_stream(step);
  if (step.streams) find_pace(step);
  for (size_t port = 0; port < step.inputs.size(); ++port) {
    Outline::In& in = step.inputs[port];
    in.access = access_to(step, port);
    if (in.access == Access::in_order) in.reach = needed_at(step, port, step.slices / 2).size();
  }
  analyse_outputs(step);
  step.pointwise =
      step.streams && !step.carries() && !computing.tallies && step.summary.empty() &&
      std::ranges::all_of(step.tasks(), [&](const auto& task) { return is_pointwise(step, task); });
}

void analyse_work(Outline& step, const Reading& /*reading*/) {
  step.streams = step.outputs[0].storage.sliceable;
  step.slices = step.outputs[0].storage.slices();
  step.outputs[0].flows = step.streams && step.slices > 0;
}

void analyse_work(Outline& step, const Writing& writing) {
  Outline::In& in = step.inputs[0];
  step.streams = in.storage.sliceable;
  step.slices = in.storage.slices();
  step.granule = in.reach = writing.granule;
  in.access = step.streams ? Access::in_order : Access::whole;
}

}  // namespace

Span Outline::aligned(Span span, Index pipe_length) const {
  if (span.empty()) return {};
  span = {span.begin / granule * granule, round_up(span.end, granule)};
  return span.overlap(everything(pipe_length));
}

void analyse(Outline& step) {
  std::visit([&step](auto& work) { analyse_work(step, work); }, step.work);
}

}  // namespace sigloom::framework
