// A stand-in for an op that watches what its kernel touches.
#pragma once

#include <sigloom/abi.h>

namespace sigloom::framework {

/// Starts the message of a fault that the stand-in finds, as against a refusal by the op.
inline constexpr const char* guard_mark = "on a fenced tile, ";

/// The result borrows `op`. It runs each tile several times, on copies whose surroundings and
/// whose unwritten outputs differ, and fails if the result does, or if anything but the output
/// has changed.
sigloom_op guarded_op(const sigloom_op& op);

}  // namespace sigloom::framework
