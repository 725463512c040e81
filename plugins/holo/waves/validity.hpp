// The distances at which each method is sampled well enough.
#pragma once

#include <span>
#include <string>

#include "holo/waves/setup.hpp"

namespace sigloom::holo {

/// Of the magnitude of the distance.
struct Range {
  double nearest = 0;
  double farthest = std::numeric_limits<double>::infinity();

  bool contains(const Range& other) const {
    return other.nearest >= nearest * (1 - 1e-9) && other.farthest <= farthest * (1 + 1e-9);
  }
};

Range span_of(std::span<const double> distances);

/// Where the set-ups, one a wavelength, are all valid.
Range valid_range(std::span<const Setup> setups);

/// Gives all set-ups the one method that suits the distances: the Fourier method from mu^2 = 1 up,
/// the angular spectrum below, and where neither covers them all, the latter padded, if it
/// `may_pad`.
void choose_method(std::span<Setup> setups, const Range& distances, bool may_pad);

/// What to tell the user, or nothing if the method is valid at these distances.
std::string validity_warning(std::span<const Setup> setups, const Range& distances);

/// A length with a fitting unit, as a user would write it.
std::string spell_length(double metres);

}  // namespace sigloom::holo
