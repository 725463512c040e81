// Samples and columns of a sinogram that say nothing about the sample.
#pragma once

#include "radon/scan/profiles.hpp"

namespace sigloom::radon {

/// Replaces the spots that stray photons leave in single projections, and returns their number.
/// They are bright, and so low in a sinogram of line integrals.
template <class Real>
Index remove_zingers(const Turning<Real>& sinogram);

/// Columns that hold far more noise than the `radius` columns on each side, and nothing else.
template <class Real>
std::vector<bool> noisy_columns(const Turning<Real>& sinogram, Index radius);

/// The noisy columns, and those that do not follow the sample as their neighbours do.
template <class Real>
std::vector<bool> dead_columns(const Turning<Real>& sinogram, Index radius);

/// Bridges each run of `faulty` columns with a straight line.
template <class Real>
void bridge_columns(const Turning<Real>& sinogram, const std::vector<bool>& faulty);

}  // namespace sigloom::radon
