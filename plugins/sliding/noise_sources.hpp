// Where sliding.denoise learns of the noise: its parameters, a saved profile, or the data.
#pragma once

#include "sliding/channels.hpp"

namespace sigloom::sliding {

inline constexpr size_t profile_port = 2;

/// From the profile at that port, which is refused unless it fits the data.
noise::Models saved_models(const Plan& plan);

/// The channels of each plane: once, or for each volume of a series whose noise is measured.
using Volumes = std::vector<std::vector<Channels>>;
/// It reports what it measures.
Volumes resolve_volumes(const Plan& plan);

/// From `strength` and `color_strength`, laid out as `noise::Models`.
std::vector<std::vector<double>> strengths_of(const Plan& plan);

/// Whether much of a plane holds so few photons that its mean lies between the first levels, and
/// would be lost in rounding.
bool holds_few_counts(const Plan& plan, size_t plane);

}  // namespace sigloom::sliding
