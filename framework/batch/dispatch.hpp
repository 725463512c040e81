// Keeps this machine's workers busy.
#pragma once

#include "batch/runner.hpp"

namespace sigloom::framework {

/// Where jobs come from, and where their outcomes go.
class JobSource {
 public:
  virtual ~JobSource() = default;
  /// Nothing once all jobs have been given out.
  virtual std::optional<Ticket> take() = 0;
  virtual void deliver(const Outcome& outcome) = 0;
  /// Called at least every few milliseconds if `shared`, and else a few times a second.
  virtual void attend() {}
  /// Whether other machines take from it too.
  virtual bool shared() const { return false; }
};

/// Jobs run side by side, each with an equal share of the threads and memory. One that proves
/// large, or fails with its share, is run again alone with all of them. `jobs` is at least the
/// number that the source holds.
void dispatch(JobSource& source, JobRunner& runner, size_t jobs, double timeout);

}  // namespace sigloom::framework
