// One pass over one shot: lays the trajectories, and has them filtered.
#pragma once

#include "sliding/clip/shot.hpp"
#include "sliding/clip/sums.hpp"
#include "sliding/clip/trajectory_kernels.hpp"

namespace sigloom::sliding {

template <class Sample>
struct Sweep {
  using Sums = std::vector<BlockSums<RealFor<Sample>>>;

  const ClipRecipe& recipe;
  const ClipPass& pass;
  const Shot& shot;
  const Ring<Frame<Sample>>& noisy;
  const Ring<Frame<Sample>>* pilot;  // for a Wiener pass
  std::map<Index, Sums*> sums;       // of the frames that are written
  Index center;                      // of the window
  Index turn;  // moves the grid of trajectories, so that overlapping windows cut different blocks
};

/// The order in which blocks are added to a sample does not depend on the threads.
template <class Sample>
void run_sweep(const Sweep<Sample>& sweep, const Host& host);

}  // namespace sigloom::sliding
