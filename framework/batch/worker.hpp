// A long-lived process that runs jobs, so that a crash or a hang costs one file.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <optional>

#include "batch/runner.hpp"

namespace sigloom::framework {

/// The process is forked at the first job, with the plugins loaded, and again after it has died.
class Worker {
 public:
  using Clock = std::chrono::steady_clock;

  explicit Worker(JobRunner& runner) : runner_(runner) {}
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() { end(); }

  const std::optional<Ticket>& ticket() const { return ticket_; }
  int shares() const { return shares_; }
  /// Whether its job takes a core, and does not just wait for the disk.
  bool computes() const { return ticket_ && !syncing_; }
  double seconds() const { return std::chrono::duration<double>(Clock::now() - started_).count(); }
  /// Readable once the outcome has come, or the process has died.
  int socket() const { return socket_; }

  void start(const Ticket& ticket, int shares);
  /// Whether the socket holds only the news that the job waits for the disk, and no outcome yet.
  bool begins_sync();
  /// Nothing if the process has died; then `end` tells how.
  std::optional<Outcome> collect();
  /// Kills the process, and finishes or removes its outputs. Returns how it ended.
  std::string end();

 private:
  void spawn();

  JobRunner& runner_;
  pid_t process_ = -1;
  int socket_ = -1;
  std::optional<Ticket> ticket_;
  int shares_ = 1;
  bool syncing_ = false;
  Clock::time_point started_;
};

}  // namespace sigloom::framework
