// One pass of a rotation by three shears.
#pragma once

#include "common/resample/interpolator.hpp"
#include "common/resample/shears.hpp"

namespace sigloom::spline {

template <class Real>
void shear_lines(const Host& host, const resample::Model& model, const resample::Shear& shear,
                 const View<const Real>& input, const View<Real>& output);

}  // namespace sigloom::spline
