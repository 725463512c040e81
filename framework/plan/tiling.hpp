// How a slab of one task is cut into tiles. Nothing here depends on the number of threads.
#pragma once

#include "plan/step.hpp"

namespace sigloom::framework {

struct Tiling {
  std::array<Index, max_rank> shape{};
  Index bytes = 0;  // that one tile takes while it runs

  Index count(const Box& slab) const;
  Box tile(const Box& slab, Index index) const;
};

/// For slabs of the step that are `thickness` slices thick.
Tiling choose_tiling(const Step& step, size_t task, Index thickness);

}  // namespace sigloom::framework
