// Removes the stripes of a sinogram and leaves the sample alone.
//
// A stripe has the same height at every angle. So has a feature that is centred on the axis, such
// as a tube or a wire, but that shows on both sides of the axis, and a stripe on one.
#pragma once

#include <optional>

#include "radon/scan/profiles.hpp"

namespace sigloom::radon {

struct StripeSearch {
  Index window;  // faint stripes are measured against up to twice as many columns on each side
  Index widest;
  std::optional<double> center;
};

template <class Real>
void remove_all_stripes(const Turning<Real>& sinogram, const StripeSearch& search);

}  // namespace sigloom::radon
