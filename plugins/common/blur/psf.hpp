// A known blur, as the deblurring ops take it.
#pragma once

#include <sigloom/op.hpp>

namespace sigloom::blur {

inline Port psf_port() {
  return Port("psf", "The image of a point, centred on sample floor(N/2); its sum does not matter")
      .optional();
}
inline Parameter kind_parameter() {
  return choice("kind", "gaussian box", "The blur that 'width' describes").initial("gaussian");
}
inline Parameter width_parameter() {
  return number("width",
                "In place of psf: the Gaussian's deviation or the box's length, in samples. One "
                "value is for y and x; a list is per axis")
      .range(0, 64)
      .list();
}
inline Parameter regularization_parameter() {
  return number("regularization",
                "Frequencies that the blur weakens below about this share are given up; raise it "
                "against ringing. auto follows the noise")
      .words("auto")
      .initial("auto")
      .range(1e-4, 10);
}

/// The blur of a plane of input 0, from input 1 or from `kind` and `width`. Its axes "zyx" stand
/// for the plane's three innermost, its coordinates are lags, and it sums to 1. While only
/// checking, a connected psf has the right box but no meaning.
Array<double> resolve_psf(const Plan& plan, size_t plane);

/// The deviation of a fixed sample of a plane of input 0; 1 while only checking.
double contrast(const Plan& plan, size_t plane);

/// `regularization` for data of this noise and contrast.
double resolve_regularization(const Values& parameters, double sigma, double contrast);

}  // namespace sigloom::blur
