// The parameter `sigma`, as every denoising op takes it. Link Sigloom::noise.
#pragma once

#include <sigloom/op.hpp>
#include <vector>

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

inline bool has_sigma(const Values& parameters) {
  return parameters.has("sigma") && !parameters.is_text("sigma");
}

/// The values of `sigma`, or 1 without any, for each plane of input 0 and each of its channels;
/// none for alpha and text.
std::vector<std::vector<double>> given_sigmas(const Plan& plan);

/// How an op that assumes white noise takes noise that is not.
enum class Whitening {
  same_power,     // as the deviation of a sample
  same_threshold  // as the white noise that calls for the same thresholds
};

/// `given_sigmas`, or for `auto` the measured ones, which are reported.
std::vector<std::vector<double>> resolve_sigmas(const Plan& plan,
                                                Whitening whitening = Whitening::same_threshold);

}  // namespace sigloom::noise
