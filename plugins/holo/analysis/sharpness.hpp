// Measures of focus. Each is highest in focus, and does not depend on the field's brightness.
#pragma once

#include "holo/waves/propagation.hpp"

namespace sigloom::holo {

enum class Measure {
  gradient,  // the energy of the differences between neighbouring window means of the magnitude
  peak,      // the highest window mean of the magnitude
  contrast,  // the deviation of the window means over their mean
  flatness,  // the opposite of `gradient`: a pure phase object vanishes in focus
  edges,     // how few pixels hold the slopes of the complex field: the logarithm of their kurtosis
};

/// Means over `window` by `window` pixels keep speckle, which is sharp at any distance, from
/// counting. The window must fit twice along each axis.
double sharpness(const Host& host, const ConstField<float>& field, Measure measure, Index window);

}  // namespace sigloom::holo
