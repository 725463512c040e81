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

}  // namespace sigloom::chirp
