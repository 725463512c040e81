// Noise that depends on the signal: its parameters, and the maps to and from even noise.
#pragma once

#include <sigloom/op.hpp>
#include <span>
#include <vector>

#include "common/noise/profile.hpp"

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
  Profile profile{};    // of what a filter meets
  bool sparse = false;  // there was too little data to measure more than sigma

  /// For values that are `unit` times those that were measured.
  void rescale(double unit);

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

/// A measured Gaussian model, for magnitudes.
Model as_rician(Model model);

/// What is measured, and how.
struct Scope {
  bool decorrelated = false;  // the channels are first mixed by `dct_matrix`
  Box part{};                 // along its axes, only this much of the data
  bool flat = false;          // that part holds nothing but noise
};

/// For each plane of input 0 and each of its channels; none for alpha and text.
using Models = std::vector<std::vector<Model>>;

/// What is `auto` or absent is measured. While only checking, sigma is 1.
Models resolve_models(const Plan& plan, std::string_view name, const Scope& scope);

/// Reports what was measured of these models: `sigma`; `gain` and `floor`; or `looks`.
void report_models(const Plan& plan, std::string_view name, const Models& models);

}  // namespace sigloom::noise
