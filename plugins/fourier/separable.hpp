// Transforms that are a chirp transform along each of several axes in turn.
#pragma once

#include <sigloom/plan.hpp>

#include "common/chirp/scaled_dft.hpp"

namespace sigloom::fourier {

enum class Direction {
  forward,
  adjoint,        // the conjugate transpose: from the shape's output grid to its input grid
  least_squares,  // the same way, but exact: for a shape whose columns are nearly orthogonal
};

struct AxisTransform {
  char axis;
  chirp::ScaledDftShape shape;
  Direction direction = Direction::forward;
};

/// Makes the task run the transforms in order, and sets the lengths of `output`.
void run_separable(Plan& plan, Task& task, const std::vector<AxisTransform>& transforms,
                   Box& output);

}  // namespace sigloom::fourier
