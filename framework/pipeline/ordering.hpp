// The graph algorithms of the checker.
#pragma once

#include <deque>
#include <vector>

#include "pipeline/graph.hpp"

namespace sigloom::framework {

/// The steps with each after its inputs, otherwise as written, and with `wanted` filled in.
/// Each cycle adds to `problems`, and then nothing is returned.
std::vector<CheckedStep> in_running_order(std::deque<CheckedStep> steps,
                                          std::vector<Diagnostic>& problems);

}  // namespace sigloom::framework
