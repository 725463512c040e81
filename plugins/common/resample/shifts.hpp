// The shift of an op: one for all the data, or one for each frame from a table.
#pragma once

#include "common/resample/options.hpp"

namespace sigloom::resample {

inline constexpr Port shift_port =
    Port("by", "A table of shifts with a row for each frame, and columns named after the axes",
         "table")
        .optional();
/// `by` and `inverse`.
Parameters shift_parameters();

/// The mapping of the list `by`; with a table, the identity on the axes that it names.
Mapping shift_of(const Plan& plan);

/// Moves one frame or volume, whose views have the mapping's axes.
using FrameShift = std::function<void(const Host& host, const Mapping& mapping,
                                      const AnyView& input, const AnyView& output)>;

/// Plans the whole op for the table on the port `by`.
void plan_shifts_from_table(Plan& plan, const FrameShift& shift);

}  // namespace sigloom::resample
