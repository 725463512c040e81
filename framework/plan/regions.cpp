#include "plan/regions.hpp"

#include <algorithm>

namespace sigloom::framework {

Box input_box(const Outline& step, const sigloom_task_input& input, Position position) {
  return actual(step.inputs[input.port].storage.boxes[input.plane], position.pipe_length);
}

Box input_region(const Outline& step, size_t task, size_t input, const Box& tile,
                 Position position) {
  const sigloom_task_input& declared = step.tasks()[task].inputs[input];
  const Box whole = input_box(step, declared, position);
  Box region = whole;
  bool mapped = false;
  for (int i = 0; i < region.rank; ++i) {
    const sigloom_need& need = declared.needs[i];
    mapped = mapped || need.mode == SIGLOOM_NEED_MAPPED;
    if (need.mode == SIGLOOM_NEED_MAPPED) continue;
    const bool same = need.mode == SIGLOOM_NEED_SAME;
    const bool only_new =
        position.resumes && same && need.follows == tile.axes[0] && step.tasks()[task].carries();
    const Index before = only_new ? -need.after : need.before;
    region.origin[i] = (same ? tile.begin(need.follows) : 0) - before;
    region.shape[i] = (same ? tile.size(need.follows) : whole.shape[i]) + before + need.after;
  }
  if (mapped) std::get<Computing>(step.work).map(task, input, tile, region);
  for (int i = 0; i < region.rank; ++i) {
    Span span{region.origin[i], region.origin[i] + region.shape[i]};
    if (declared.border == SIGLOOM_BORDER_NONE) span = span.overlap({0, whole.shape[i]});
    region.set(region.axes[i], span.begin, std::max<Index>(span.size(), 0));
  }
  return region;
}

Box output_region(const Outline& step, size_t task, size_t output, const Box& tile) {
  const DeclaredTask& declared = step.tasks()[task];
  const auto [port, plane] = declared.outputs[output];
  Box region = step.outputs[port].storage.boxes[plane];
  for (int i = 0; i < tile.rank; ++i) {
    if (declared.granule[i] > 0) region.set(tile.axes[i], tile.origin[i], tile.shape[i]);
  }
  return region;
}

Box task_slab(const Outline& step, size_t task, Span span) {
  Box box = step.tasks()[task].domain;
  return step.streams ? box.set(box.axes[0], span.begin, span.size()) : box;
}

Span slices_needed(const Outline& step, size_t port, Span span, Position position) {
  if (span.empty() || step.writes()) return span;
  Span all;
  for (size_t task = 0; task < step.tasks().size(); ++task) {
    const std::vector<sigloom_task_input>& inputs = step.tasks()[task].inputs;
    for (size_t input = 0; input < inputs.size(); ++input) {
      if (inputs[input].port != port) continue;
      const Box region = input_region(step, task, input, task_slab(step, task, span), position);
      if (region.shape[0] == 0) continue;
      all = all.hull(fold({region.origin[0], region.origin[0] + region.shape[0]},
                          input_box(step, inputs[input], position).shape[0],
                          static_cast<Border>(inputs[input].border)));
    }
  }
  return all;
}

}  // namespace sigloom::framework
