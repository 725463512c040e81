// The parameters and the planning that the family's ops share.
#pragma once

#include <sigloom/op.hpp>

#include "lpa/adaptive.hpp"

namespace sigloom::lpa {

Parameter axes_parameter();
Parameter weights_parameter(const char* initial);
Parameter scales_parameter(const char* initial);
Parameter directions_parameter();
Parameter confidence_parameter(const char* initial);

Weights chosen_weights(const Values& parameters);
/// Refuses `scales` that do not rise, and `widths` that do not match them.
void check_scales(const Values& parameters);

/// How a plane is seen: through three axes, along some of which the windows extend.
struct Frame {
  std::string axes;
  std::vector<size_t> active;

  /// From `axes`. By default they are those of space, but no more than `most`, and none of
  /// length 1.
  Frame(const Values& parameters, const Box& box, size_t most = 3);

  bool planar() const {
    return active.size() >= 2 && active[active.size() - 2] == 1 && active.back() == 2;
  }
  /// Moves the last values of three to the active axes, and gives the others 0.
  template <class T>
  std::array<T, 3> placed(const std::array<T, 3>& values) const {
    std::array<T, 3> result{};
    for (size_t i = 0; i < active.size(); ++i) result[active[i]] = values[3 - active.size() + i];
    return result;
  }
  Taps placed(Taps taps) const;
  void set_halo(TaskInput& input, const Triple& reach) const;
  /// The halo of the first input, and tiles whose rows stay in the cache.
  void shape(Task& task, const Triple& reach) const;
};

/// What is estimated in each direction.
struct Estimand {
  Index order = 0;
  Index derivative = 0;
  bool both_ways = false;  // then only one of two opposite directions is taken
};

/// The kernels from `directions`, `scales`, `widths` and `weights`.
std::vector<Direction> resolve_directions(const Values& parameters, const Frame& frame,
                                          const Estimand& estimand);

}  // namespace sigloom::lpa
