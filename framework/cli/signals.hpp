// Ctrl-C, and the other signals that would otherwise end the process without a word.
#pragma once

#include <atomic>

namespace sigloom::framework {

/// Call it before any thread starts. A run then stops at its next tile; one that is stuck, on a
/// silent pipe for instance, is ended after two seconds with its unfinished outputs removed.
void watch_signals();

const std::atomic<bool>& interrupted();

}  // namespace sigloom::framework
