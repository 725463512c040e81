// A stand-in for an op that weighs what its kernel allocates.
#pragma once

#include <sigloom/abi.h>

namespace sigloom::framework {

/// Starts the message of a fault that the stand-in finds, as against a refusal by the op.
inline constexpr const char* meter_mark = "its working memory is not declared: ";

/// The result borrows `op`, and must run on the process's only busy thread. It fails if a tile
/// makes more memory resident than its task and step declare. After some tiles it ends the run
/// with a refusal.
sigloom_op metered_op(const sigloom_op& op);

}  // namespace sigloom::framework
