// The noise of an input plane, from a fixed sample of it that does not depend on tiles.
#pragma once

#include <sigloom/op.hpp>

#include "common/noise/estimate.hpp"
#include "common/noise/model.hpp"

namespace sigloom::noise {

/// The fixed parts of `box`, in an input plane, from which estimates are taken. Of a pipe they lie
/// at its start.
std::vector<Box> sample_regions(const Plan& plan, size_t port, Box box);

/// Whether the plane is a colour difference of a clip.
inline bool is_chroma(const Plane& plane) { return plane.name == "Cb" || plane.name == "Cr"; }

/// An estimate below this is rounding error, and is shown as 0. Floating point may have any scale.
inline double negligible_sigma(const Dataset& data) {
  return is_integer(data.planes.at(0).source_type) ? 1e-6 : 0;
}

struct Measurement {
  Model model;  // Gaussian
  /// The noise at several brightnesses, taken to be white, for a law to be fitted to. There are
  /// none for decorrelated channels.
  std::vector<Estimator::Level> levels;
};

/// For each channel of a plane of input 0 but alpha, or for each of its decorrelated components.
/// Call it only while `plan.running()`.
std::vector<Measurement> measure(const Plan& plan, size_t plane, const Scope& scope);

}  // namespace sigloom::noise
