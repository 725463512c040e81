// Point spread functions of numerical reconstruction along one axis, and the frincd function.
#pragma once

#include <sigloom/array.hpp>
#include <sigloom/host.hpp>

#include "holo/waves/setup.hpp"

namespace sigloom::holo {

using Curve = Array<std::complex<double>>;

struct PointSource {
  Method method;  // fraunhofer, fourier or convolution
  AxisSetup axis;
  double wavelength;
  double distance;  // of the source
  double defocus;   // the reconstruction is made this much farther away
  double position;  // of the source, from the optical axis
  double fill_factor;
};

/// (3.68): the source's wave is averaged over each pixel and put through the method's own kernel,
/// at every position of the output grid. An ideal sensor in focus gives a peak of 1. This covers
/// (3.82), (3.91) to (3.95) and (3.101), of which the printed (3.93b) and (3.95) are wrong.
Curve point_spread(const Host& host, const PointSource& source);

/// (3.52a) at x = positions / oversampling: the mean over r of E(q r^2 / N) E(-2 x r / N), with
/// E(t) = exp(i pi t). The `centered` form (3.52b) has r (r - N) for r^2.
Curve frincd(const Host& host, Index length, double q, bool centered, const chirp::Grid& positions,
             Index oversampling);

/// Its approximation (3.53a): sqrt(i / (N q)) E(-x^2 / (q N)) for x from 0 to q (N - 1), else 0.
std::complex<double> frincd_chirp(Index length, double q, double x);

}  // namespace sigloom::holo
