// The planner: outlines, goals and a budget in, a schedule out. It opens no file and runs no op.
// docs/architecture.md explains its words, and works through one schedule.
#pragma once

#include <exception>

#include "plan/passes.hpp"

namespace sigloom::framework {

struct Budget {
  Index memory = 0;
  int threads = 1;
  Index tile = 0;  // the longest side of a tile or slab; 0 for any
  Index held = 0;  // of `memory`, by the streams that are at hand
};

struct Schedule {
  std::vector<Pass> passes;
  Index peak = 0;     // bytes of memory, with what steps reserve
  Index scratch = 0;  // bytes on disk
};

/// The least work that can be done at once takes `needed` bytes, most of them for `step`.
struct OverBudget : std::exception {
  OverBudget(size_t culprit, Index bytes) : step(culprit), needed(bytes) {}
  size_t step;
  Index needed;
};

/// - Kept streams stay in memory while together they take at most half the budget.
/// - A stream that drifts is kept in scratch space, and its users wait for the next pass.
/// - Slabs hold some megabytes, or four times the halos of both sides, or what an op prefers.
/// - They are thinned to keep the pass under 384 MiB with what steps reserve, but not below twice
///   the halos; and further only to meet the budget.
/// - If that is still over 416 MiB, as with a hungry encoder, and single slabs no thinner than the
///   halos would fit there, ticks go one at a time.
/// - Thickness and tiles fix the rounding of results, so the thread count never enters into them.
///   It decides only how many ticks and tiles are in work at once. The one exception is a budget
///   that what steps reserve for each thread would otherwise break.
Schedule make_schedule(const Outlines& steps, const Goals& goals, const Budget& budget);

}  // namespace sigloom::framework
