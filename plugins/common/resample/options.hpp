// The parameters that mean the same in every family that resamples, and the plans made from them.
#pragma once

#include <functional>
#include <sigloom/op.hpp>

#include "common/resample/mapping.hpp"

namespace sigloom::resample {

using Parameters = std::vector<Parameter>;
Parameters join(std::initializer_list<Parameters> groups);

/// No shift or coordinate is larger, so that positions keep their fractions and fit an index.
inline constexpr double farthest = 1e12;

inline constexpr Port image_port("image", "The data");

inline constexpr Parameter fill_parameter =
    number("fill",
           "The value of samples that the source does not cover, or one for each channel or plane")
        .list()
        .words("nan");
/// From `fill`, and from `border=constant`. One value leaves the chroma planes of video neutral.
Fill fill_of(const Plan& plan, size_t plane);

inline constexpr Parameter canvas_parameter =
    choice("canvas", "same fit", "Keep the size, or grow to hold all of the source")
        .initial("same");

/// The axes that `name` names, in the order of the data. Without it, the innermost `count`; for 0,
/// the axes of space, or else the innermost one.
std::string moved_axes(const Values& parameters, std::string_view name, const Box& box,
                       size_t count = 0);

/// Where a list goes with `axes`, refuses a parameter `name` that gives them in another order.
void check_axis_order(const Values& parameters, std::string_view name, const std::string& axes);

/// The per-axis list `name`, which must have one value for each of `count` axes.
Vector vector_of(const Values& parameters, std::string_view name, size_t count);

/// `angle`, `canvas`, `plane` and `center`. Unequal spacing and pixel aspect are allowed for, so
/// that a circle stays a circle. `scale` magnifies.
Parameters rotation_parameters();
Mapping rotation_of(const Plan& plan, double scale = 1);

/// `scale`, `size`, `spacing` and `axes`. With `exact_scale` the centres are aligned instead of
/// the outer edges, so that the factor is not bent to fit a whole number of samples.
Parameters resize_parameters();
void check_resize(const Values& parameters);
Mapping resize_of(const Plan& plan, bool exact_scale = false);

inline constexpr Parameter unit_step_parameter =
    number("spacing", "The distance between samples; auto takes the file's")
        .initial("1")
        .words("auto")
        .above(0);
double unit_step_of(const Plan& plan, char axis);

/// `Plan::each_plane` with the shapes and metadata of the output set by `mapping`. The body gets
/// the mapping in the plane's own indices.
using PlaneBody = std::function<void(Task& task, size_t plane, const Mapping& mapping)>;
void each_mapped_plane(Plan& plan, const Mapping& mapping, const PlaneBody& body);

}  // namespace sigloom::resample
