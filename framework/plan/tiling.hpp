// How a slab of one task is cut into tiles. Nothing here depends on the number of threads.
#pragma once

#include "plan/regions.hpp"

namespace sigloom::framework {

struct Tiling {
  std::array<Index, max_rank> shape{};
  Index bytes = 0;       // that one tile takes while it runs
  Index view_bytes = 0;  // the part of that in its inputs and outputs

  Index count(const Box& slab) const;
  Box tile(const Box& slab, Index index) const;
};

struct TileLimits {
  Index thickness = 1;  // of the step's slabs
  Index side = 0;       // the longest that the user allows; 0 for any
  Index memory = 0;     // the run's budget
  Index pipe_length = open_length;
};

Tiling choose_tiling(const Outline& step, size_t task, const TileLimits& limits);

/// The tile itself, as a rule. Where a mapping leaps along the outermost axis, a tile across the
/// leap needs all the slices between, and is cut into parts that need no more than was planned.
std::vector<Box> parts_of(const Outline& step, size_t task, const Tiling& tiling, const Box& tile,
                          Position position);

}  // namespace sigloom::framework
