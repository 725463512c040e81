// Fits a run into the memory budget.
#pragma once

#include <set>

#include "plan/stages.hpp"

namespace sigloom::framework {

struct MemoryPlan {
  std::set<Stream> on_disk;
  Index peak = 0;
  Index scratch = 0;
};

/// Sets each stage's thickness, tiles and concurrency, and says which kept streams go to scratch
/// space. `held` is what earlier samples keep in memory. Throws if the budget cannot be met.
///
/// - Kept streams stay in memory while together they take at most half the budget.
/// - Slabs hold some megabytes, or four times the halos of both sides, or what an op prefers.
/// - They are thinned to keep the stage under 384 MiB with what steps reserve, but not below twice
///   the halos; and further only to meet the budget.
/// - If that is still over 416 MiB, as with a hungry encoder, and single slabs no thinner than the
///   halos would fit there, they go one at a time.
/// - Thickness and tiles fix the rounding of results, so the thread count never enters into them.
///   It decides only how many slabs and tiles are in work at once. The one exception is a budget
///   that what steps reserve for each thread would otherwise break.
MemoryPlan fit(const Steps& steps, std::vector<Stage>& stages, Index held);

/// The slices that a kept output of `member` holds.
Span kept_span(const Step& step, const Member& member, size_t port);

/// Whether a stage from `first` on reads `stream`.
bool is_read_from(const Steps& steps, const std::vector<Stage>& stages, size_t first,
                  Stream stream);

}  // namespace sigloom::framework
