// Applies one kernel.
#pragma once

#include <sigloom/view.hpp>

#include "lpa/design.hpp"

namespace sigloom::lpa {

/// The kernel as a sum of products of a kernel along x and one across it. A product window gives
/// at most order + 1 of them, so the cost grows with the scale and not with its square.
struct Factored {
  struct Product {
    Taps down;
    Taps across;
  };
  std::vector<Product> products;
  Index reach = 0;  // along x

  explicit Factored(const Taps& taps);
};

/// The views have three axes, and `in` extends the kernel's reach beyond `out`.
template <class Real>
void correlate(const Factored& kernel, const View<const Real>& in, const View<Real>& out);

}  // namespace sigloom::lpa
