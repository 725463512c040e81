// A fixed window and its polynomial, in the words that several ops share.
#pragma once

#include "lpa/options.hpp"

namespace sigloom::lpa {

/// Those of the window, with `scale` as its default, and then `more`.
std::vector<Parameter> window_parameters(const char* scale, const std::vector<Parameter>& more);
Parameter derivative_parameter(const char* initial);

/// A list of three scales asks for the third axis, even if it is time.
Frame frame_for(const Plan& plan, const Box& box);
Design design_for(const Values& parameters, size_t rank);
Taps kernel_for(const Values& parameters, const Design& design);

}  // namespace sigloom::lpa
