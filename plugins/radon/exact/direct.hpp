// The direct inverse of the pseudopolar transform. It recovers the spectrum on a Cartesian grid,
// ring by ring from the outside, and then undoes that grid's DFT. It reads only the frequencies k
// that are multiples of the rank, and always computes in double.
#pragma once

#include <sigloom/host.hpp>

#include "radon/exact/grid.hpp"

namespace sigloom::radon {

template <class Real>
Array<Real> invert_directly(const Host& host, const Grid& grid,
                            const View<const std::complex<Real>>& half_spectrum);

}  // namespace sigloom::radon
