// For each transform A with weights W, the matrix A* W A is a convolution. These are its kernels
// at the lags 0 .. n - 1; the sums over the slopes have a closed form.
#pragma once

#include "radon/exact/pseudopolar.hpp"

namespace sigloom::radon {

Array<double> pseudopolar_kernel(const Host& host, const Grid& grid, Weights weights);

/// The weight of the frequency (k, l) in the spectrum of an X-ray projection.
inline double xray_weight(Weights weights, Index k, Index l) {
  if (weights == Weights::uniform) return 1;
  return k == 0 && l == 0 ? 0.4 : std::sqrt(static_cast<double>(k * k + l * l));
}

/// For the projections themselves, whose spectra are weighted by `xray_weight`.
Array<double> xray_kernel(const Host& host, Index side, Weights weights);

}  // namespace sigloom::radon
