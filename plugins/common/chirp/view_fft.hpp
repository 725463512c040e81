// Parallel FFTs along the named axes of a view, for float and double. As in <sigloom/fft.hpp>,
// nothing is normalised. The output may be the input.
#pragma once

#include <complex>
#include <sigloom/fft.hpp>
#include <sigloom/view.hpp>

namespace sigloom::chirp {

/// `kind` is forward or backward. The result is multiplied by `gain`.
template <class Real>
void fft(const Host& host, FftKind kind, std::string_view axes,
         const std::type_identity_t<View<const std::complex<Real>>>& input,
         const View<std::complex<Real>>& output, double gain = 1);

/// `kind` is one of the cosine and sine transforms.
template <class Real>
void real_fft(const Host& host, FftKind kind, std::string_view axes,
              const std::type_identity_t<View<const Real>>& input, const View<Real>& output,
              double gain = 1);

/// A length from `length` up for a padded convolution. It is a power of two times a small odd
/// number, which runs faster than the nearest length with small prime factors.
constexpr Index convolution_length(Index length) {
  Index best = 2 * length + 1;
  for (Index candidate : {1, 3, 5, 7, 9, 25}) {
    while (candidate < length) candidate *= 2;
    best = std::min(best, candidate);
  }
  return best;
}

}  // namespace sigloom::chirp
