// Noise that depends on the signal: its parameters, and the maps to and from even noise.
#pragma once

#include <sigloom/op.hpp>
#include <span>
#include <vector>

namespace sigloom::noise {

enum class Kind { gaussian, poisson, speckle, rician };

/// The noise of one channel.
struct Model {
  Kind kind = Kind::gaussian;
  /// What a filter meets after `stabilize`. For speckle it is relative to the local mean.
  double sigma = 0;
  /// Poisson noise has the variance gain * value + floor.
  double gain = 0;
  double floor = 0;

  /// For Poisson noise, Anscombe's square root, after which the deviation is 1.
  template <class Real>
  void stabilize(std::span<Real> values) const;
  /// From the local mean of stabilised values to the clean value that has this mean. It undoes the
  /// root without bias, and takes the Rician floor off magnitudes.
  template <class Real>
  void restore(std::span<Real> values) const;
};

inline Parameter kind_parameter(const char* name) {
  return choice(name, "gaussian poisson speckle rician",
                "The noise's law: poisson for photon counts, speckle for coherent imaging, rician "
                "for MRI magnitudes")
      .initial("gaussian");
}
inline Parameter gain_parameter() {
  return number("gain", "Poisson noise: the value of one photon; sigma is then the read noise")
      .words("auto")
      .initial("auto")
      .above(0);
}
inline Parameter looks_parameter() {
  return number("looks", "Speckle: the squared mean over the variance")
      .words("auto")
      .initial("auto")
      .above(0);
}

/// Refuses `sigma`, `gain` or `looks` where the law named by the parameter `name` has none.
void check_model(const Values& parameters, std::string_view name);

/// For each plane of input 0 and each of its channels, as `resolve_sigmas`. What is `auto` or
/// absent is estimated and reported.
std::vector<std::vector<Model>> resolve_models(const Plan& plan, std::string_view name,
                                               bool decorrelated);

}  // namespace sigloom::noise
