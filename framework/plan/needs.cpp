#include "plan/needs.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "run/gather.hpp"

namespace sigloom::framework {
namespace {

const Plane& plane_of(const Step& step, const sigloom_plane_index& index) {
  return step.outputs[index.port].planes[index.plane];
}

void require_input(const Step& step, const DeclaredTask& task, const sigloom_task_input& input) {
  const Dataset* dataset = input.port < step.inputs.size() ? step.inputs[input.port] : nullptr;
  if (dataset == nullptr || input.plane >= dataset->planes.size()) {
    fail("the op reads a plane that does not exist");
  }
  const Plane& plane = dataset->planes[input.plane];
  const auto type = static_cast<Type>(input.type);
  if (type <= Type::none || type > Type::bytes) fail("the op reads an unknown sample type");
  if (is_complex(plane.type) && !is_complex(type)) {
    fail(
        "the op takes real values, but its input is complex; put 'magnitude' or 'phase' before it");
  }
  if ((plane.type == Type::bytes) != (type == Type::bytes)) {
    fail("the op cannot take the plane ", quote(plane.name), ", which holds ",
         plane.type == Type::bytes ? "text" : "numbers");
  }
  for (const sigloom_need& need : std::span(input.needs, plane.box.rank)) {
    if (need.mode == SIGLOOM_NEED_SAME && !task.domain.has(need.follows)) {
      fail("an input of the op follows an axis that its task lacks");
    }
    if (need.mode == SIGLOOM_NEED_MAPPED && step.checked.op->region == nullptr) {
      fail("the op has a mapped input but no 'region' function");
    }
    if (std::max(std::abs(need.before), std::abs(need.after)) > Index{1} << 40) {
      fail("the op's window is too large");
    }
  }
  if (task.carry != SIGLOOM_CARRY_NOTHING && input.needs[0].before + input.needs[0].after > 0 &&
      input.border != SIGLOOM_BORDER_NONE) {
    fail("the op carries state, so its halo along the outermost axis cannot have a border");
  }
}

/// Leaves a granule only for the axes that every output has at the domain's length.
void settle_tasks(Step& step) {
  std::set<std::pair<size_t, size_t>> written;
  for (DeclaredTask& task : step.call->tasks) {
    for (const sigloom_task_input& input : task.inputs) require_input(step, task, input);
    for (const sigloom_plane_index& index : task.outputs) {
      if (index.port >= step.outputs.size() ||
          index.plane >= step.outputs[index.port].planes.size() ||
          !written.emplace(index.port, index.plane).second) {
        fail("the op writes a plane twice, or one that it has not described");
      }
      const Box& box = plane_of(step, index).box;
      for (int i = 0; i < task.domain.rank; ++i) {
        const char axis = task.domain.axes[i];
        if (!box.has(axis) || box.size(axis) != task.domain.shape[i]) task.granule[i] = 0;
      }
    }
    for (Index& granule : task.granule) granule = std::max<Index>(granule, 0);
  }
  for (size_t port = 0; port < step.outputs.size(); ++port) {
    for (size_t plane = 0; plane < step.outputs[port].planes.size(); ++plane) {
      if (!written.contains({port, plane})) step.summary.push_back({port, plane});
    }
  }
}

bool can_stream(const Step& step) {
  return !step.tasks().empty() && std::ranges::all_of(step.tasks(), [&](const DeclaredTask& task) {
    return task.domain.rank > 0 && task.granule[0] > 0 && task.domain.shape[0] > 0 &&
           task.domain.shape[0] == step.tasks()[0].domain.shape[0];
  });
}

/// Whether the slices needed of a mapped input move forward, a few at a time.
bool moves_forward(const Step& step, size_t port) {
  constexpr Index most_probes = 1 << 14;
  const Index length = step.inputs[port]->slice_count();
  const Index count = divide_up(std::min(step.slices, Index{1} << 20), step.granule);
  const Index stride = divide_up(count, most_probes) * step.granule;
  const Index last = (step.slices - 1) / step.granule * step.granule;
  const Span at_end = slices_needed(step, port, {last, step.slices});
  Index earliest = 0;
  for (Index at = 0; at < count * step.granule; at += stride) {
    const Span need = slices_needed(step, port, {at, std::min(at + step.granule, step.slices)});
    if (need.empty()) continue;
    // A mirror at the far edge turns back, but no further than the last slice needs.
    const Index first = at_end.empty() ? need.begin : std::min(need.begin, at_end.begin);
    if (first < earliest || need.size() > std::max<Index>(64, length / 8)) return false;
    earliest = first;
  }
  return length <= 64 || at_end.empty() || step.slices <= step.granule ||
         slices_needed(step, port, {0, step.granule}).begin <= at_end.begin;
}

Link link_of(const Step& step, size_t port) {
  Link link = Link::unused;
  bool mapped = false;
  for (const DeclaredTask& task : step.tasks()) {
    for (const sigloom_task_input& input : task.inputs) {
      if (input.port != port) continue;
      if (!step.streams || !step.inputs[port]->sliceable()) return Link::whole;
      const sigloom_need& need = input.needs[0];
      const bool wraps = input.border == SIGLOOM_BORDER_PERIODIC && need.before + need.after > 0;
      const bool same = need.mode == SIGLOOM_NEED_SAME && need.follows == task.domain.axes[0] &&
                        step.inputs[port]->slice_count() == step.slices && !wraps;
      if (!same && need.mode != SIGLOOM_NEED_MAPPED) return Link::whole;
      mapped = mapped || !same;
      link = Link::direct;
    }
  }
  return mapped && !moves_forward(step, port) ? Link::whole : link;
}

bool is_pointwise(const Step& step, const DeclaredTask& task) {
  if (task.outputs.size() != 1 || task.inputs.empty() ||
      plane_of(step, task.outputs[0]).box != task.domain ||
      plane_of(step, task.outputs[0]).type == Type::bytes) {
    return false;
  }
  for (int i = 0; i < task.domain.rank; ++i) {
    if (task.domain.axes[i] == 'c' ? task.domain.shape[i] > 8 : task.granule[i] != 1) return false;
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

void find_pace(Step& step) {
  step.slices = step.tasks()[0].domain.shape[0];
  for (const DeclaredTask& task : step.tasks()) {
    step.granule = std::lcm(step.granule, task.granule[0]);
    step.preferred = std::max(step.preferred, task.preferred[0]);
    step.carry = std::max(step.carry, task.carry);
    if (task.carry != SIGLOOM_CARRY_NOTHING) continue;  // it reads no slice twice
    for (const sigloom_task_input& input : task.inputs) {
      const sigloom_need& need = input.needs[0];
      if (input_box(step, input).rank == 0 || need.mode != SIGLOOM_NEED_SAME) continue;
      step.halo = std::max(step.halo, std::abs(need.before) + std::abs(need.after));
    }
  }
}

void analyse_op(Step& step) {
  settle_tasks(step);
  step.streams = can_stream(step);
  if (step.streams) find_pace(step);
  for (size_t port = 0; port < step.inputs.size(); ++port)
    step.links.push_back(link_of(step, port));
  for (const Dataset& output : step.outputs)
    step.flows.push_back(step.streams && output.sliceable());
  for (const sigloom_plane_index& index : step.summary) step.flows[index.port] = false;
  for (const DeclaredTask& task : step.tasks()) {
    for (const sigloom_plane_index& index : task.outputs) {
      if (plane_of(step, index).box.axes[0] != task.domain.axes[0]) step.flows[index.port] = false;
    }
  }
  step.pointwise =
      step.streams && step.carry == SIGLOOM_CARRY_NOTHING && step.call->tally_rules.empty() &&
      step.summary.empty() &&
      std::ranges::all_of(step.tasks(), [&](const auto& task) { return is_pointwise(step, task); });
}

}  // namespace

Box input_box(const Step& step, const sigloom_task_input& input) {
  return step.context().actual(step.inputs[input.port]->planes[input.plane].box);
}

Box input_region(const Step& step, size_t task, size_t input, const Box& tile, bool resumes) {
  const sigloom_task_input& declared = step.tasks()[task].inputs[input];
  const Box whole = input_box(step, declared);
  Box region = whole;
  bool mapped = false;
  for (int i = 0; i < region.rank; ++i) {
    const sigloom_need& need = declared.needs[i];
    mapped = mapped || need.mode == SIGLOOM_NEED_MAPPED;
    if (need.mode == SIGLOOM_NEED_MAPPED) continue;
    const bool same = need.mode == SIGLOOM_NEED_SAME;
    const bool only_new = resumes && same && need.follows == tile.axes[0] &&
                          step.tasks()[task].carry != SIGLOOM_CARRY_NOTHING;
    const Index before = only_new ? -need.after : need.before;
    region.origin[i] = (same ? tile.begin(need.follows) : 0) - before;
    region.shape[i] = (same ? tile.size(need.follows) : whole.shape[i]) + before + need.after;
  }
  if (mapped) {
    step.call->require(step.checked.op->region(step.state, task, input, &tile, &region));
    if (region.names() != whole.names())
      throw step.call->failure("the op's region changed its axes");
  }
  for (int i = 0; i < region.rank; ++i) {
    Span span{region.origin[i], region.origin[i] + region.shape[i]};
    if (declared.border == SIGLOOM_BORDER_NONE) span = span.overlap({0, whole.shape[i]});
    region.set(region.axes[i], span.begin, std::max<Index>(span.size(), 0));
  }
  return region;
}

Box output_region(const Step& step, size_t task, size_t output, const Box& tile) {
  const DeclaredTask& declared = step.tasks()[task];
  Box region = plane_of(step, declared.outputs[output]).box;
  for (int i = 0; i < tile.rank; ++i) {
    if (declared.granule[i] > 0) region.set(tile.axes[i], tile.origin[i], tile.shape[i]);
  }
  return region;
}

Box task_slab(const Step& step, size_t task, Span span) {
  Box box = step.tasks()[task].domain;
  return step.streams ? box.set(box.axes[0], span.begin, span.size()) : box;
}

Span slices_needed(const Step& step, size_t port, Span span, bool resumes) {
  if (span.empty() || step.output) return span;
  Span all;
  for (size_t task = 0; task < step.tasks().size(); ++task) {
    const std::vector<sigloom_task_input>& inputs = step.tasks()[task].inputs;
    for (size_t input = 0; input < inputs.size(); ++input) {
      if (inputs[input].port != port) continue;
      const Box region = input_region(step, task, input, task_slab(step, task, span), resumes);
      if (region.shape[0] == 0) continue;
      all = all.hull(fold({region.origin[0], region.origin[0] + region.shape[0]},
                          input_box(step, inputs[input]).shape[0],
                          static_cast<Border>(inputs[input].border)));
    }
  }
  return all;
}

void analyse(Step& step) {
  if (!step.input && !step.output) return analyse_op(step);
  const Dataset& dataset = step.input ? step.outputs[0] : *step.inputs[0];
  step.streams = dataset.sliceable();
  step.slices = dataset.slice_count();
  if (step.input) {
    step.flows = {step.streams && step.slices > 0};
  } else {
    step.links = {step.streams ? Link::direct : Link::whole};
    step.granule = step.output->granule;
  }
}

}  // namespace sigloom::framework
