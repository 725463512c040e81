// What the encoder chooses for a frame. A payload states the results, so the rules may change.
#pragma once

#include "wavelet/spiht.hpp"

namespace sigloom::wavelet {

/// A power of two up to 128. Stripes run in parallel and keep their work in the cache, but each
/// learns its statistics anew, so they pay only in a long stream.
int choose_stripes(const Coefficients& coefficients, Index limit);

/// A stream is best where a bit plane ends, so the step is set for one to end near `limit` bytes.
Scale choose_scale(const std::vector<Forest>& stripes, float finest_step, Index limit,
                   const Loop& loop);

}  // namespace sigloom::wavelet
