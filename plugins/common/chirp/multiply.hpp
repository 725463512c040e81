// Products of complex lines, for float and double. `product` may be one of the factors.
#pragma once

#include <complex>
#include <sigloom/sample_type.hpp>

namespace sigloom::chirp {

/// product[i] = a[i] b[i].
template <class Real>
void multiply(Index count, const std::complex<Real>* a, const std::complex<Real>* b,
              std::complex<Real>* product);

/// product[i] = a[i] conj(b[i]).
template <class Real>
void multiply_conjugate(Index count, const std::complex<Real>* a, const std::complex<Real>* b,
                        std::complex<Real>* product);

/// product[i] = a[i] b[count - 1 - i]. `product` may be `a`, but may not overlap `b`.
template <class Real>
void multiply_reversed(Index count, const std::complex<Real>* a, const std::complex<Real>* b,
                       std::complex<Real>* product);

/// result[i] = conj(a[i]). They may not overlap.
template <class Real>
void conjugate(Index count, const std::complex<Real>* a, std::complex<Real>* result) {
  const Real* __restrict const from = reinterpret_cast<const Real*>(a);
  Real* __restrict const to = reinterpret_cast<Real*>(result);
  for (Index i = 0; i < 2 * count; i += 2) {
    to[i] = from[i];
    to[i + 1] = -from[i + 1];
  }
}

}  // namespace sigloom::chirp
