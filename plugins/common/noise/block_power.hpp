// The vector code that turns a block into its power spectrum.
#pragma once

#include <array>

#include "common/noise/profile.hpp"

namespace sigloom::noise {

/// Row by row.
struct alignas(64) Patch : std::array<float, spectrum_area> {};

/// Replaces the samples by the squares of their orthonormal DCT coefficients.
void square_spectrum(Patch& patch);

}  // namespace sigloom::noise
