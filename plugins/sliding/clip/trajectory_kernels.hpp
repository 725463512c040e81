// The vector code that filters the blocks along one trajectory together.
#pragma once

#include <cstdint>

#include "sliding/window/grouping_kernels.hpp"
#include "sliding/window/kernels.hpp"

namespace sigloom::sliding {

inline constexpr Index deepest = 16;
/// A block may lie at any eighth of a pixel, from half a pixel before its samples.
inline constexpr Index phases = 8;

/// What a clip is computed in, when it is held in `Sample`.
template <class Sample>
using RealFor = std::conditional_t<std::is_same_v<Sample, double>, double, float>;

/// The DCT of a block as it would be a fraction of a pixel further on, and the way back through the
/// taper.
template <class Real>
struct ShiftedTransforms {
  std::array<BlockMap<Real>, phases> forward;
  std::array<BlockMap<Real>, phases> backward;
  std::array<Basis<Real>, deepest + 1> along;  // the DCT of each length
};
template <class Real>
const ShiftedTransforms<Real>& shifted_transforms();

/// What all trajectories through one component of some frames share.
template <class Sample>
struct Corridor {
  using Real = RealFor<Sample>;

  const ShiftedTransforms<Real>* maps = &shifted_transforms<Real>();
  Index pitch = 0;
  std::array<const Sample*, deepest> noisy{};
  std::array<const Sample*, deepest> pilot{};  // with these the rule is Wiener's
  std::array<Real*, deepest> sums{};           // null for a frame that is only read
  std::array<Real, deepest> fades{};           // of the weight, in each frame
  Real level = 0;                              // the squared threshold, for a variance of 1
  Real distance = 0;  // the most by which a block's spectrum may differ from the reference's
  alignas(64) std::array<Real, block_area> variances{};
  /// By the number of blocks, what the variances are multiplied by at each temporal frequency.
  std::array<std::array<Real, deepest>, deepest + 1> temporal{};
};

struct Trajectory {
  struct Stop {
    std::int32_t offset;
    std::int16_t y;  // from the start of the margin
    std::int16_t x;
    std::int16_t frame;
    std::uint8_t down;  // phases
    std::uint8_t across;
  };
  std::array<Stop, deepest> stops;  // in order of time
  Index count = 0;
  Index reference = 0;  // among the stops
  Index number = 0;     // among the trajectories of its row
  float factor = 1;     // of the noise's variance
};

/// Drops the stops that differ too much, as where something has moved in front. Each other block is
/// filtered, and added to its frame's sums times the weight that is returned and the frame's fade.
template <class Sample>
using TrajectoryKernel = RealFor<Sample> (*)(const Corridor<Sample>& corridor,
                                             Trajectory& trajectory);

/// For the best instruction set that the machine has.
template <class Sample>
TrajectoryKernel<Sample> trajectory_kernel();

}  // namespace sigloom::sliding
