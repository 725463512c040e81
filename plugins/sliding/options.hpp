// The parameters and the planning that the family's ops share.
#pragma once

#include <sigloom/op.hpp>

#include "sliding/window/filter.hpp"

namespace sigloom::sliding {

Parameter window_parameter(const char* help);
Parameter step_parameter();
Parameter transform_parameter();
Parameter method_parameter(const char* initial);
Parameter threshold_parameter();
Parameter softness_parameter();

/// The plane's three innermost axes; where it has fewer, the first names are not the data's.
std::string three_axes(const Box& box);
/// A shorter list covers the innermost axes.
Triple on_three_axes(const std::vector<Index>& list);

/// Refuses a `window`, `step`, `transform` and `method` that do not go together.
void check_window(const Values& parameters);
void check_lengths(const Window& window, std::string_view parameter);
/// From those parameters, with the size `automatic` for `window=auto`.
Window resolve_window(const Values& parameters, const Box& box, const Triple& automatic);
/// From `rule`, `threshold` and `power`; its sigma is left to the caller.
Pass resolve_pass(const Values& parameters, const Window& window);

void set_halo(TaskInput& input, const std::string& axes, const Triple& reach);
/// Asks for tiles of equal length, at most about `longest`.
void prefer_tiles(Task& task, const Box& box, const Triple& longest);
/// Declares the halo, tiles and memory of a `Filter`, beside `copies` of the input.
void shape_task(Task& task, const Recipe& recipe, double copies);

}  // namespace sigloom::sliding
