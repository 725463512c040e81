// An op that passes every call on to another, except that of the kernel.
#pragma once

#include <sigloom/abi.h>

#include <memory>

namespace sigloom::framework {

/// The state that a stand-in's `process` is given.
struct StandIn {
  const sigloom_op& op;
  void* inner = nullptr;                // that op's own state
  mutable std::shared_ptr<void> own{};  // for `process` to keep what it likes
};

inline const StandIn& stand_in_of(const void* state) { return *static_cast<const StandIn*>(state); }

/// The result borrows `op`.
sigloom_op stand_in_for(const sigloom_op& op, decltype(sigloom_op::process) process);

}  // namespace sigloom::framework
