// The roots of the small polynomials from which recursive filters are made.
#pragma once

#include <algorithm>
#include <complex>
#include <vector>

namespace sigloom::polynomial {

using Root = std::complex<long double>;

/// The simultaneous iteration of Weierstrass, for coefficients by rising power. A repeated root
/// comes out with half the digits.
inline std::vector<Root> roots(const std::vector<long double>& coefficients) {
  std::vector<Root> zeros(coefficients.size() - 1);
  Root seed = 1;
  for (Root& zero : zeros) zero = seed *= Root(0.4L, 0.9L);
  for (int iteration = 0, settled = 0; iteration < 2000 && settled < 3; ++iteration) {
    long double change = 0;
    for (Root& zero : zeros) {
      Root value = 0;
      for (size_t k = coefficients.size(); k-- > 0;) value = value * zero + coefficients[k];
      Root others = coefficients.back();
      for (const Root& other : zeros) others *= &other == &zero ? Root(1) : zero - other;
      zero -= value / others;
      change = std::max(change, std::norm(value / others) / std::norm(zero));
    }
    settled += change < 1e-20L ? 1 : 0;
  }
  return zeros;
}

}  // namespace sigloom::polynomial
