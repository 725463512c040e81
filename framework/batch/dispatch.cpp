#include "batch/dispatch.hpp"

#include <poll.h>

#include <algorithm>
#include <deque>

#include "batch/worker.hpp"

namespace sigloom::framework {
namespace {

constexpr Index least_share = Index{32} << 20;
/// They go on while others wait for the disk, which then takes their files together.
constexpr Index spare_workers = 8;

class Dispatcher {
 public:
  Dispatcher(JobSource& source, JobRunner& runner, size_t jobs, double timeout)
      : source_(source), settings_(runner.settings()), timeout_(timeout) {
    const Index count = std::min(
        {Index{settings_.threads}, static_cast<Index>(jobs), settings_.memory / least_share});
    shares_ = std::max<Index>(count, 1);
    for (Index i = 0; i < (shares_ > 1 ? shares_ + spare_workers : 1); ++i)
      workers_.emplace_back(runner);
    window_ = source.shared() ? 1 : shares_;
  }

  void run() {
    for (fill(); busy() > 0; fill()) {
      std::vector<pollfd> sockets;
      sockets.reserve(workers_.size());
      for (const Worker& worker : workers_)
        sockets.push_back({worker.ticket() ? worker.socket() : -1, POLLIN, 0});
      ::poll(sockets.data(), sockets.size(), source_.shared() ? 2 : 50);
      if (settings_.interrupt != nullptr && *settings_.interrupt) {
        throw Failure(Status::interrupted, "interrupted; the same command does what is left");
      }
      for (size_t i = 0; i < workers_.size(); ++i) {
        if (workers_[i].ticket()) attend(workers_[i], sockets[i].revents != 0);
      }
      source_.attend();
    }
  }

 private:
  size_t busy() const {
    return std::ranges::count_if(workers_,
                                 [](const Worker& worker) { return worker.ticket().has_value(); });
  }

  void fill() {
    if (workers_[0].ticket() && workers_[0].shares() == 1) return;
    if (!alone_.empty()) {
      if (busy() > 0) return;
      workers_[0].start(alone_.front(), 1);
      return alone_.pop_front();
    }
    for (Worker& worker : workers_) {
      if (exhausted_ || worker.ticket()) continue;
      if (std::ranges::count_if(workers_, &Worker::computes) >= window_) return;
      const std::optional<Ticket> ticket = source_.take();
      exhausted_ = !ticket;
      if (ticket) worker.start(*ticket, static_cast<int>(shares_));
    }
  }

  void attend(Worker& worker, bool answered) {
    const bool late = timeout_ > 0 && worker.seconds() > timeout_;
    if (answered ? worker.begins_sync() : !late) return;
    const Ticket ticket = worker.ticket().value();
    std::optional<Outcome> outcome = answered ? worker.collect() : std::nullopt;
    if (!outcome) {
      const std::string cause = worker.end();
      outcome.emplace().index = ticket.index;
      outcome->seconds = worker.seconds();
      outcome->error = answered
                           ? concat("the job crashed (", cause, ")")
                           : concat("the job was ended after the --timeout of ", timeout_, " s");
    } else if (outcome->state != Outcome::State::done && worker.shares() > 1) {
      // A machine that took many large jobs at once would keep them from the others.
      if (source_.shared()) window_ = 1;
      return alone_.push_back(ticket);
    } else if (worker.shares() > 1) {
      window_ = std::min(2 * window_, shares_);
    }
    source_.deliver(*outcome);
  }

  JobSource& source_;
  const Settings& settings_;
  double timeout_;
  std::deque<Worker> workers_;
  std::deque<Ticket> alone_;
  Index shares_ = 1;
  Index window_ = 1;  // how many jobs may compute at once
  bool exhausted_ = false;
};

}  // namespace

void dispatch(JobSource& source, JobRunner& runner, size_t jobs, double timeout) {
  Dispatcher(source, runner, jobs, timeout).run();
}

}  // namespace sigloom::framework
