// The choice of a kernel and a border by parameters.
#pragma once

#include "common/resample/interpolator.hpp"
#include "common/resample/options.hpp"
#include "spline/basis.hpp"

namespace sigloom::spline {

/// `kernel` and `coefficients`.
resample::Parameters kernel_parameters();
/// Those, `border` and `fill`.
resample::Parameters model_parameters();

/// Refuses coefficients whose prefilter is unstable.
Basis basis_of(const Values& parameters);
/// `basis_of` for an op that resamples: labels get the nearest sample in place of the default.
Basis resampling_basis(const Plan& plan);
void check_kernel(const Values& parameters);

/// A constant border is a mirror here: the fill is written afterwards, so it cannot ring or spread.
resample::Model model_of(const Values& parameters, const Basis& basis);
inline resample::Model model_of(const Plan& plan) { return model_of(plan, resampling_basis(plan)); }

/// `model`, or plain copying where the mapping needs no interpolation.
resample::Model model_for(const resample::Mapping& mapping, const resample::Model& model);

}  // namespace sigloom::spline
