// The structural similarity of Wang, Bovik, Sheikh and Simoncelli (2004).
#pragma once

#include <sigloom/host.hpp>
#include <sigloom/view.hpp>

namespace sigloom::core {

inline constexpr Index ssim_radius = 5;

/// The sum of the index over all places where the Gaussian window (deviation 1.5) lies wholly
/// inside the two pictures. Pictures of one row are signals, with a window of one row.
double ssim_sum(const View<const double>& first, const View<const double>& second, double peak,
                double* scratch);

/// The doubles of scratch space for pictures this wide.
constexpr Index ssim_scratch(Index width) { return (2 * ssim_radius + 3) * 4 * width; }

}  // namespace sigloom::core
