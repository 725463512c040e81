// The leader opens with a plan: the number of jobs, or the ticket of a job to share, or nothing.
// A follower then sends "take" and gets a ticket or nothing, sends outcomes, and ends with "end".
#include "batch/ranks.hpp"

namespace sigloom::framework {
namespace {

class Leader final : public JobSource {
 public:
  Leader(const Cluster& cluster, Ledger& ledger)
      : cluster_(cluster), ledger_(ledger), followers_(cluster.transport().size() - 1) {}

  std::optional<Ticket> take() override { return ledger_.take(); }
  void deliver(const Outcome& outcome) override { ledger_.deliver(outcome); }
  bool shared() const override { return true; }
  void attend() override {
    while (const auto message = cluster_.transport().receive()) answer(*message, true);
    ledger_.attend();
  }

  void see_off(bool gives_jobs) {
    while (followers_ > 0) answer(cluster_.wait(), gives_jobs);
  }

 private:
  void answer(const Transport::Message& message, bool gives_jobs) {
    if (message.bytes == "take") {
      const std::optional<Ticket> ticket = gives_jobs ? ledger_.take() : std::nullopt;
      cluster_.transport().send(message.sender, ticket ? to_line(*ticket) : "");
    } else if (message.bytes == "end") {
      --followers_;
    } else {
      ledger_.deliver(parse_outcome(message.bytes).value());
    }
  }

  const Cluster& cluster_;
  Ledger& ledger_;
  int followers_;
};

/// While jobs are quick it asks for the next one ahead, so that it never waits for the leader.
class Follower final : public JobSource {
 public:
  explicit Follower(const Cluster& cluster) : cluster_(cluster) {}
  Follower(const Follower&) = delete;
  Follower& operator=(const Follower&) = delete;
  ~Follower() override { cluster_.transport().send(0, "end"); }

  std::optional<Ticket> take() override {
    if (!asked_) cluster_.transport().send(0, "take");
    const std::string line = cluster_.wait().bytes;
    asked_ = quick_ && !line.empty();
    if (asked_) cluster_.transport().send(0, "take");
    return line.empty() ? std::nullopt : std::optional(parse_ticket(line));
  }
  void deliver(const Outcome& outcome) override {
    quick_ = outcome.seconds < 0.2;
    cluster_.transport().send(0, to_line(outcome));
  }
  bool shared() const override { return true; }

 private:
  const Cluster& cluster_;
  bool asked_ = false;
  bool quick_ = false;
};

}  // namespace

void dismiss(const Cluster& cluster) { cluster.from_leader(""); }

void lead(const Cluster& cluster, Ledger& ledger, JobRunner& runner, double timeout, bool split) {
  if (split) {
    const Ticket ticket = ledger.take().value();
    cluster.from_leader(to_line(ticket));
    return ledger.deliver(runner.run(ticket, 1, cluster.part()));
  }
  const size_t jobs = ledger.counts().left();
  cluster.from_leader(std::to_string(jobs));
  Leader leader(cluster, ledger);
  try {
    dispatch(leader, runner, jobs, timeout);
  } catch (...) {
    leader.see_off(false);
    throw;
  }
  leader.see_off(true);
}

void follow(const Cluster& cluster, JobRunner& runner, double timeout) {
  const std::string plan = cluster.from_leader("");
  if (plan.starts_with('[')) {
    const Outcome outcome = runner.run(parse_ticket(plan), 1, cluster.part());
    if (outcome.state != Outcome::State::done) throw Failure(Status::failed, outcome.error);
  } else if (!plan.empty()) {
    Follower follower(cluster);
    dispatch(follower, runner, std::stoul(plan), timeout);
  }
}

}  // namespace sigloom::framework
