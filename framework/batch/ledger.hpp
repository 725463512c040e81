// The state of every job of a batch. One process keeps it.
#pragma once

#include <functional>

#include "batch/dispatch.hpp"
#include "batch/record.hpp"

namespace sigloom::framework {

struct BatchCounts {
  size_t jobs = 0;  // of this shard
  size_t done = 0;
  size_t current = 0;
  size_t failed = 0;

  size_t left() const { return jobs - done - current - failed; }
  std::string text() const;
};

class Ledger final : public JobSource {
 public:
  /// Finds the jobs, refuses what is wrong with them, and sees which are up to date. It writes
  /// nothing. With `keeps_outcomes` false, memory does not grow with the results.
  Ledger(const BatchPipeline& pipeline, JobRunner& runner, const BatchOptions& options,
         bool keeps_outcomes);

  /// Clears what killed runs have left.
  void begin();
  std::optional<Ticket> take() override;
  void deliver(const Outcome& outcome) override;
  void attend() override;
  /// Completes the record, once no more outcomes will come.
  void end();
  /// Why no more jobs are given out, such as a full disk.
  const std::optional<Failure>& halted() const { return halted_; }

  const JobList& jobs() const { return jobs_; }
  const BatchCounts& counts() const { return counts_; }
  const std::map<size_t, Outcome>& outcomes() const { return outcomes_; }
  bool in_shard(size_t index) const { return index % shard_.second == shard_.first; }
  bool is_current(size_t index) const { return current_[index]; }

  std::function<void(const Outcome&)> on_outcome;

 private:
  void drop_earlier_outputs();
  void find_current();
  void keep(Outcome outcome);
  void or_halt(const std::function<void()>& action);

  JobRunner& runner_;
  JobList jobs_;
  Record record_;
  std::pair<size_t, size_t> shard_;
  bool forced_;
  bool keeps_outcomes_;
  std::vector<bool> current_;
  size_t next_ = 0;
  BatchCounts counts_;
  std::map<size_t, Outcome> outcomes_;
  std::optional<Failure> halted_;
};

}  // namespace sigloom::framework
