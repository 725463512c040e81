// Two-dimensional phase unwrapping. The planes have the axes y and x, and hold radians.
// Masked pixels take no part, and are left with any value. The mean of the others comes to lie
// within half a turn of 0; for `unwrap_by_reliability`, that of each separate patch.
#pragma once

#include <sigloom/array.hpp>
#include <sigloom/host.hpp>

#include "holo/analysis/mask.hpp"

namespace sigloom::holo {

/// Joins neighbours in the order of their reliability, the smoothest first (Herraez and others,
/// 2002), so that a fault stays where it is. It adds whole turns only.
void unwrap_by_reliability(const Host& host, const Array<double>& phase, const Mask& mask);

/// The surface whose slopes are nearest to the wrapped ones, from Poisson's equation by the DCT
/// (Ghiglia and Romero, 1994). It is smooth across faults, but flattens the slopes around them.
void unwrap_by_least_squares(const Host& host, const Array<double>& phase, const Mask& mask);

}  // namespace sigloom::holo
