// The parameters that the transforms share, and the planning that follows from them.
#pragma once

#include <sigloom/op.hpp>

#include "common/chirp/phase.hpp"

namespace sigloom::fourier {

inline constexpr double longest_axis = 1 << 30;

Parameter axes_parameter();
Parameter sign_parameter();
Parameter norm_parameter();
Parameter size_parameter(const char* help);
Parameter inverse_parameter();
Parameter real_parameter();
Parameter centered_parameter();

/// The axes that `axes` names, in the order given; without it, the innermost two.
std::string transform_axes(const Plan& plan, const Box& box);
/// The same, for a transform of planes.
std::string two_axes(const Plan& plan, const Box& box);

/// The item of the list `name` for the axis at `index` of `axes`. One item serves every axis.
double along(const Values& parameters, std::string_view name, std::string_view axes, size_t index,
             double fallback);
/// The least whole number of samples that covers `length`, forgiving its rounding error.
Index whole_samples(double length);
/// Positions from `shift` on, or around it with `centered`.
chirp::Grid grid(const Values& parameters, Index count, double shift = 0);

/// The sign of the forward transform's exponent.
int sign(const Values& parameters);
/// The factor that `norm` puts before a sum whose period is `length`, in the direction taken.
double gain(const Values& parameters, double length);

/// Calls `body(task, input box, output box)` for each plane, with a task that reads and writes
/// complex samples. The body may resize the output. With `real`, only the real part is written.
using PlaneBody = std::function<void(Task&, const Box&, Box&)>;
void each_complex_plane(Plan& plan, const PlaneBody& body);

/// Sets the spacing and units aside, or with `inverse` restores them. Call it once the planes are
/// described.
void change_domain(Plan& plan);

}  // namespace sigloom::fourier
