// Ctrl-C, and the other signals that would otherwise end the process without a word.
#pragma once

#include <atomic>
#include <string>

namespace sigloom::framework {

/// Call it before any thread starts. A run then stops at its next tile; one that is stuck, on a
/// silent pipe for instance, is ended after two seconds with its unfinished outputs removed.
void watch_signals();

const std::atomic<bool>& interrupted();

/// What an interrupt leaves behind just now: all of a run's outputs, or none.
std::string describe_interruption();
/// For a batch, whose jobs are committed one by one.
void set_resumable();

}  // namespace sigloom::framework
