// The two ways to run planned steps.
#pragma once

#include <memory>

#include "run/setup.hpp"

namespace sigloom::framework {

class Executor : public Sampler {
 public:
  /// Does all that is left, up to closing the outputs.
  virtual void run() = 0;
};

/// Slabs and tiles on all threads, within the memory budget.
std::unique_ptr<Executor> tiled_executor(const Steps& steps);

/// One step after another, each task as one tile, with everything in memory. It shares no
/// scheduling, tiling or border code with the other, which is tested against it.
std::unique_ptr<Executor> oracle_executor(const Steps& steps);

/// What the tiled executor would do with these steps. Throws a `Failure` if the budget is too
/// small.
Schedule schedule_of(const Steps& steps);

}  // namespace sigloom::framework
