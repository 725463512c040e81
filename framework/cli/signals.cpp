#include "cli/signals.hpp"

#include <pthread.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <latch>
#include <thread>

#include "base/diagnostic.hpp"
#include "files/commit.hpp"
#include "files/staging.hpp"

namespace sigloom::framework {
namespace {

std::atomic<bool>& flag() {
  static std::atomic<bool> value = false;
  return value;
}

std::atomic<bool> resumable = false;

}  // namespace

const std::atomic<bool>& interrupted() { return flag(); }

void set_resumable() { resumable = true; }

std::string describe_interruption() {
  if (resumable) return "interrupted; the same command does what is left";
  return has_committed() ? "interrupted after all outputs were written"
                         : "interrupted; no output was written";
}

void watch_signals() {
  // A closed pipe or a file-size limit then fails the write, which names the cause.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction inherited{};
    sigaction(number, nullptr, &inherited);
    if (inherited.sa_handler != SIG_IGN) sigaddset(&signals, number);  // as under nohup
  }
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  static std::latch started(1);
  std::thread([signals] {
    started.count_down();
    int number = 0;
    sigwait(&signals, &number);
    flag() = true;
    const timespec patience{resumable ? 30 : 2, 0};  // a batch syncs what it has finished
    sigtimedwait(&signals, nullptr, &patience);
    Staging::abandon_all();
    std::fputs(("sigloom: " + describe_interruption() + "\n").c_str(), stderr);
    ::_exit(static_cast<int>(Status::interrupted));
  }).detach();
  // A child that is forked while the thread starts may inherit an allocator's lock, and hang.
  started.wait();
}

}  // namespace sigloom::framework
