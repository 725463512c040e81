// The three ways in which a task convolves a plane.
#pragma once

#include <functional>
#include <sigloom/op.hpp>

#include "fourier/cyclic_filter.hpp"

namespace sigloom::fourier {

struct FilterKernel {
  Box box;                     // some of the data's axes
  std::function<Taps()> taps;  // called only when the plan runs
};

inline constexpr Parameter division_parameter =
    flag("inverse", "Divide by the kernel's spectrum; needs border=periodic");
inline constexpr Parameter regularization_parameter =
    number("regularization", "For the inverse: added to the kernel's power, as a share of its peak")
        .initial("0")
        .at_least(0);
/// Refuses these two where they do not apply. `remedy` ends the message for a wrong border.
void check_division(const Values& parameters, std::string_view remedy);

/// Whole axes, continued with zeros to `period`. With the parameter `inverse` it divides instead,
/// as far as `regularization` lets it.
void run_cyclic(Plan& plan, Task& task, const FilterKernel& kernel, const Box& period);
/// Whole axes, reflected, for a real kernel.
void run_mirrored(Plan& plan, Task& task, const FilterKernel& kernel);
/// Overlapping blocks with a halo that the host fills, so the data streams and tiles.
void run_in_blocks(Plan& plan, Task& task, const FilterKernel& kernel);

/// The lengths of `data` along the kernel's axes.
Box along_kernel(const Box& data, const Box& kernel);

}  // namespace sigloom::fourier
