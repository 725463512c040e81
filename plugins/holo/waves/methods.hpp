// The methods behind `make_step`.
#pragma once

#include "holo/waves/propagation.hpp"

namespace sigloom::holo {

/// Method::fraunhofer (3.10) and Method::fourier (3.46).
template <class Real>
Step<Real> single_transform_step(const Host& host, const Setup& setup, double distance);

/// Method::convolution (3.55) and Method::angular.
template <class Real>
Step<Real> spectral_step(const Host& host, const Setup& setup, double distance, bool reused);

}  // namespace sigloom::holo
