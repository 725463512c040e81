// Linear convolution of a complex plane with a kernel as wide as the plane itself.
#pragma once

#include <complex>
#include <functional>
#include <sigloom/array.hpp>
#include <sigloom/fft.hpp>

namespace sigloom::chirp {

struct PlaneSize {
  Index height = 1;
  Index width = 1;
};

/// output(y, x) = sum input(v, u) kernel(y - v, x - u), with indices counted from 0. The kernel's
/// spectrum is kept, and rows that are only padding are never stored or transformed.
template <class Real>
class PlanarConvolution {
 public:
  using Complex = std::complex<Real>;
  /// Called from many threads.
  using Kernel = std::function<std::complex<double>(Index lag_y, Index lag_x)>;

  PlanarConvolution() = default;
  PlanarConvolution(const Host& host, PlaneSize input, PlaneSize output, const Kernel& kernel);

  /// The size of the kept spectrum, and of what one call allocates.
  static Index table_bytes(PlaneSize input, PlaneSize output);
  static Index working_bytes(PlaneSize input, PlaneSize output);

  /// The views have two axes, rows first, under any names. They may be the same samples.
  void operator()(const Host& host, const View<const Complex>& input,
                  const View<Complex>& output) const;

 private:
  PlaneSize padded_;
  Array<Complex> spectrum_;  // column by column
};

}  // namespace sigloom::chirp
