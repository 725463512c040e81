// Asks an op what it gives and needs.
#pragma once

#include "run/step.hpp"

namespace sigloom::framework {

/// Calls the op's `plan`, keeps its state and outputs in `step`, and refuses tasks that make no
/// sense. `budget` is the memory that the op is told of. The result borrows from `step`.
Computing declare_op(Step& step, bool running, Index budget);

}  // namespace sigloom::framework
