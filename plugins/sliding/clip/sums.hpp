// The filtered blocks of one picture, added up where they came from.
#pragma once

#include <functional>

#include "sliding/clip/frames.hpp"

namespace sigloom::sliding {

template <class Real>
struct BlockSums {
  struct Weight {
    Weight(std::int32_t place, Real weight) : offset(place), value(weight) {}
    std::int32_t offset;  // of a block's corner
    Real value;
  };

  explicit BlockSums(const ClipComponent& component);

  Picture<Real> sums;
  /// A list for each band of trajectories. They take far less memory than a second picture would.
  std::vector<std::vector<Weight>> weights;

  /// Calls `take(y, row)` with each row of the weighted mean, and leaves everything empty. Where no
  /// block lies, the row has the samples of `noisy`. `spare` is of the same size, and holds zeros
  /// before and after.
  template <class Sample>
  void finish(const Picture<Sample>& noisy, const Picture<Real>& spare,
              const std::function<void(Index, const Real*)>& take);
};

}  // namespace sigloom::sliding
