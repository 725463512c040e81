#include "base/uninterrupted.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>

namespace sigloom::framework {
namespace {

/// These end no process, or come from a fault that would only repeat itself.
constexpr std::array undeferred_signals{SIGCHLD, SIGCONT, SIGURG,  SIGWINCH, SIGTSTP,
                                        SIGTTIN, SIGTTOU, SIGSEGV, SIGBUS,   SIGFPE,
                                        SIGILL,  SIGTRAP, SIGSYS};

std::atomic<int> pending_signal = 0;

void note_signal(int number) { pending_signal = number; }

}  // namespace

std::recursive_mutex& Uninterrupted::mutex() {
  static auto* const instance = new std::recursive_mutex;
  return *instance;
}

// Blocking would not do, since any other thread of the process could take the signal.
Uninterrupted::Uninterrupted() {
  struct sigaction noting{};
  noting.sa_handler = note_signal;
  noting.sa_flags = SA_RESTART;
  for (int number = 1; number < NSIG; ++number) {
    struct sigaction present{};
    if (std::ranges::count(undeferred_signals, number) == 0 &&
        ::sigaction(number, nullptr, &present) == 0 && present.sa_handler == SIG_DFL &&
        ::sigaction(number, &noting, nullptr) == 0) {
      deferred_.push_back(number);
    }
  }
}

Uninterrupted::~Uninterrupted() {
  for (const int number : deferred_) std::signal(number, SIG_DFL);
  if (deferred_.empty()) return;
  if (const int number = pending_signal.exchange(0); number != 0) ::kill(::getpid(), number);
}

}  // namespace sigloom::framework
