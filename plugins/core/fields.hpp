// Keeps the field order of an interlaced clip true when its rows or frames move.
#pragma once

#include <sigloom/op.hpp>

namespace sigloom::core {

/// For an output whose samples along `axis` are those at first, first + step, ... of the input.
/// A step of 0 stands for any other order.
void follow_fields(Plan& plan, char axis, Index first, Index step);

}  // namespace sigloom::core
