// The parameter `sigma`, as every denoising op takes it.
#pragma once

#include <sigloom/op.hpp>
#include <vector>

#include "common/noise/estimate.hpp"

namespace sigloom::noise {

inline Parameter sigma_parameter() {
  return number(
             "sigma",
             "The noise's deviation in the data's own units: one value, or one for each plane or "
             "channel. auto estimates and reports it")
      .words("auto")
      .initial("auto")
      .at_least(0)
      .list();
}

/// The fixed parts of an input plane from which estimates are taken.
std::vector<Box> sample_regions(const Plan& plan, size_t port, Box box);

/// Fed with those parts: one for each channel, or with `decorrelated` one for all.
std::vector<Estimator> sampled_estimators(const Plan& plan, size_t port, size_t plane,
                                          bool decorrelated);

/// From a fixed sample of an input plane, which does not depend on tiles: one value for each
/// channel but alpha, or with `decorrelated` for each row of `dct_matrix` applied across them.
/// Of a pipe it sees only the start. Call it only while `plan.running()`.
std::vector<double> estimate_sigmas(const Plan& plan, size_t port, size_t plane, bool decorrelated);

/// The values of `sigma` for each plane of input 0 and each of its channels; none for alpha and
/// text. While only checking, `auto` gives 1.
std::vector<std::vector<double>> resolve_sigmas(const Plan& plan, bool decorrelated = false);

}  // namespace sigloom::noise
