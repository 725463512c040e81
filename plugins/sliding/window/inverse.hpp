// An inverse of a blur that has a finite length, and so works on tiles.
#pragma once

#include <sigloom/array.hpp>
#include <sigloom/host.hpp>

#include "sliding/window/window.hpp"

namespace sigloom::sliding {

/// Many times the blur's own reach, since the inverse rings at each zero of the blur's spectrum.
Triple inverse_reach(const Array<double>& psf);

/// The taps of that reach with the least squared error on data whose power spectrum is 1 / L, for
/// the discrete Laplacian L. Without the limit, their response would be
/// conj(V) / (|V|² + regularization² L) for the blur V. They sum to 1. Coordinates are lags.
Array<double> finite_inverse(const Host& host, const Array<double>& psf, double regularization);

}  // namespace sigloom::sliding
