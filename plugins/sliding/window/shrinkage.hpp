// The rules, applied to the spectra of as many windows as a vector has lanes.
#pragma once

#include <vector>

#include "sliding/window/window.hpp"

namespace sigloom::sliding {

/// A pass, worked out for each of the coefficients that a method computes.
template <class Real>
struct Shrinkage {
  Shrinkage() = default;
  /// `kept` lists those coefficients, unless they are all of the window's.
  Shrinkage(const Window& window, const Pass& pass, std::span<const Index> kept = {});

  Rule rule = Rule::rejective;
  /// A power of two near the threshold. The samples are measured in it, which loses nothing, and
  /// keeps the squares that matter in range whatever the data's own units are.
  double unit = 1;
  std::vector<Real> levels;  // squared thresholds
  std::vector<Real> shares;  // what each coefficient counts in its window's weight
  bool relative = false;     // they are yet to be multiplied by the first coefficient's square
  Real exponent = 0;         // of a coefficient's square, in its gain
  Real boost = 0;
  std::vector<Mirrors> mirrors;  // for the DFT
};

/// Each array has a whole vector for each coefficient, and `spare` has two.
template <class Real>
struct Spectra {
  Real* values;
  const Real* pilot;
  Real* spare;
};

/// Changes the values but for the first, and sets the vector `passed` to the sum of squared gains.
template <class Real>
using Shrink = void (*)(const Shrinkage<Real>& shrinkage, const Spectra<Real>& spectra,
                        Real* passed);

/// For the best instruction set that the machine has.
template <class Real>
Shrink<Real> shrink_kernel();

}  // namespace sigloom::sliding
