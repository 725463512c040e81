// From a part of a step's work to the parts of its inputs and outputs.
#pragma once

#include "plan/step.hpp"

namespace sigloom::framework {

/// The plane that a task's input reads, at its true length.
Box input_box(const Step& step, const sigloom_task_input& input);
/// It may pass the dataset's edge, unless the input has no border. A task that `resumes` its
/// state is given only the slices that are new.
Box input_region(const Step& step, size_t task, size_t input, const Box& tile,
                 bool resumes = false);
Box output_region(const Step& step, size_t task, size_t output, const Box& tile);
/// The part of a task's domain that belongs to the step's slices `span`.
Box task_slab(const Step& step, size_t task, Span span);

/// The slices of the input `port` that the step's slices `span` need.
Span slices_needed(const Step& step, size_t port, Span span, bool resumes = false);

/// Checks what the op has declared, and works out how the step can be cut.
void analyse(Step& step);

}  // namespace sigloom::framework
