// The centred B-spline.
#pragma once

#include <array>
#include <cmath>

namespace sigloom::polynomial {

/// The degree is below 32. Degree 0 is 1 on [-1/2, 1/2).
template <class Real>
Real bspline(int degree, Real x) {
  const Real position = x + static_cast<Real>(degree + 1) / 2;
  if (position < 0 || position >= degree + 1) return 0;
  // De Boor's recurrence adds positive numbers only, where the sum of powers (7.72) cancels.
  const Real fraction = position - std::floor(position);
  std::array<Real, 32> pieces{1};
  for (int n = 1; n <= degree; ++n) {
    for (int i = n; i >= 0; --i) {
      const Real t = fraction + i;
      pieces[i] = (t * pieces[i] + (i > 0 ? (n + 1 - t) * pieces[i - 1] : 0)) / n;
    }
  }
  return pieces[static_cast<size_t>(position)];
}

}  // namespace sigloom::polynomial
