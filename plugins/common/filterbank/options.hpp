// The parameters and metadata that the wavelet and framelet ops share.
#pragma once

#include <sigloom/axes.hpp>
#include <sigloom/op.hpp>
#include <string>

namespace sigloom::filterbank {

inline constexpr Parameter axes_parameter = axis_list(
    "axes", "The axes to transform, such as yx; by default those of z, y and x that exist");

inline constexpr Parameter levels_parameter =
    integer("levels", "How often the low band is split; at most what the size allows").range(1, 64);

/// The axes that `axes` names, or the default ones, in the order of the box.
std::string split_axes(const Values& parameters, const Box& box);

/// `levels`, or with a warning the most at which every axis longer than 1 can still be split.
int allowed_levels(const Plan& plan, Index levels, const Box& box, std::string_view axes,
                   int factor);

/// Coefficients are not in the source's units. This keeps those under `family`, for the inverse.
void set_units_aside(Plane& plane, const std::string& family);
/// Also removes every key of `family`.
void restore_units(Plane& plane, const std::string& family);

}  // namespace sigloom::filterbank
