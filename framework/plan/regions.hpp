// From a part of a step's work to the parts of its inputs and outputs.
#pragma once

#include "plan/outline.hpp"

namespace sigloom::framework {

/// What decides a need, beside the step and its tile.
struct Position {
  Index pipe_length = open_length;
  /// A task that carries state has had a tile before, and is given only the slices that are new.
  bool resumes = false;
};

/// The plane that a task's input reads, at its true length.
Box input_box(const Outline& step, const sigloom_task_input& input, Position position = {});
/// It may pass the dataset's edge, unless the input has no border.
Box input_region(const Outline& step, size_t task, size_t input, const Box& tile,
                 Position position = {});
Box output_region(const Outline& step, size_t task, size_t output, const Box& tile);
/// The part of a task's domain that belongs to the step's slices `span`.
Box task_slab(const Outline& step, size_t task, Span span);

/// The slices of the input `port` that the step's slices `span` need.
Span slices_needed(const Outline& step, size_t port, Span span, Position position = {});

}  // namespace sigloom::framework
