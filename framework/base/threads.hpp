// Parallel loops, with TBB's headers kept out of their users.
#pragma once

#include <functional>
#include <sigloom/sample_type.hpp>

namespace sigloom::framework {

/// Runs `body` on the calling thread, with loops inside it limited to `count` threads in all.
void with_threads(int count, const std::function<void()>& body);

/// Calls `body(i)` for i in [0, count), and throws the first exception. A thread that waits here
/// takes no work from outside the loop, so it never re-enters what it is in the middle of.
void parallel_for(Index count, const std::function<void(Index)>& body);

}  // namespace sigloom::framework
