#include "batch/ledger.hpp"

#include <charconv>

#include "files/staging.hpp"

namespace sigloom::framework {
namespace {

std::pair<size_t, size_t> parse_shard(const std::string& text) {
  if (text.empty()) return {0, 1};
  std::pair<size_t, size_t> shard{0, 0};
  const char* const end = text.data() + text.size();
  const auto [slash, error] = std::from_chars(text.data(), end, shard.first);
  if (error != std::errc() || *slash != '/' ||
      std::from_chars(slash + 1, end, shard.second).ptr != end || shard.first >= shard.second) {
    throw Failure(Status::wrong,
                  "--shard takes I/N with I from 0 to N-1, as in 0/4, not " + quote(text));
  }
  return shard;
}

bool is_full(const std::string& folder) {
  std::error_code error;
  const std::filesystem::space_info disk = std::filesystem::space(folder, error);
  return !error && disk.capacity > 0 && disk.available < 1 << 20;
}

}  // namespace

std::string BatchCounts::text() const {
  return concat(jobs, jobs == 1 ? " job: " : " jobs: ", done, " done, ", current, " up to date, ",
                failed, " failed", left() > 0 ? concat(", ", left(), " pending") : "");
}

Ledger::Ledger(const BatchPipeline& pipeline, JobRunner& runner, const BatchOptions& options,
               bool keeps_outcomes)
    : runner_(runner),
      jobs_(pipeline, find_inputs(options), options.outputs),
      record_(jobs_.root()),
      shard_(parse_shard(options.shard)),
      forced_(options.force),
      keeps_outcomes_(keeps_outcomes) {
  drop_earlier_outputs();
  for (size_t index = 0; index < pipeline.combinations(); ++index)
    runner.require_sound(jobs_.at(index));
  jobs_.require_distinct();
  current_.resize(jobs_.size());
  counts_.jobs = (jobs_.size() + shard_.second - 1 - shard_.first) / shard_.second;
  if (!forced_) find_current();
}

/// Where the outputs lie among the inputs, a second run's glob finds the first one's results.
void Ledger::drop_earlier_outputs() {
  std::map<std::string, size_t> clashes;
  for (size_t index = 0; index < jobs_.inputs().size(); ++index) {
    std::string path = full_path(jobs_.inputs()[index].path);
    if (jobs_.writer_of(path)) clashes.emplace(std::move(path), index);
  }
  if (clashes.empty()) return;
  std::vector<bool> ours(jobs_.inputs().size());
  record_.read([&](const Outcome& earlier) {
    if (clashes.contains(earlier.output)) ours[clashes.at(earlier.output)] = true;
  });
  for (const auto& [path, index] : clashes) {
    const bool itself = full_path(jobs_.at(jobs_.writer_of(path).value()).input) == path;
    if (ours[index] && !itself) continue;
    throw Failure(Status::wrong, quote(jobs_.inputs()[index].path) +
                                     " is both an input and an output; write to another folder, or "
                                     "delete it if a batch that was killed has left it");
  }
  jobs_.drop(ours);
}

void Ledger::find_current() {
  record_.read([this](const Outcome& earlier) {
    const std::optional<size_t> index = jobs_.writer_of(earlier.output);
    if (!index || !in_shard(*index) || current_[*index] ||
        !runner_.is_current(jobs_.at(*index), earlier))
      return;
    current_[*index] = true;
    ++counts_.current;
    Outcome outcome = earlier;
    outcome.index = *index;
    outcome.state = Outcome::State::current;
    keep(std::move(outcome));
  });
}

void Ledger::keep(Outcome outcome) {
  if (!keeps_outcomes_) return;
  outcome.inputs = outcome.files = {};
  outcome.plugins = {};
  outcomes_[outcome.index] = std::move(outcome);
}

void Ledger::begin() {
  if (!forced_) record_.compact();
  for (size_t index = 0; index < jobs_.size(); ++index) {
    if (current_[index]) runner_.clear(jobs_.at(index));
  }
}

std::optional<Ticket> Ledger::take() {
  while (next_ < jobs_.size() && (!in_shard(next_) || current_[next_])) ++next_;
  if (next_ == jobs_.size() || halted_) return std::nullopt;
  return jobs_.at(next_++);
}

void Ledger::or_halt(const std::function<void()>& action) {
  try {
    action();
  } catch (...) {
    if (!halted_) halted_ = current_failure();
  }
}

void Ledger::attend() {
  or_halt([this] { record_.attend(); });
}

void Ledger::end() {
  or_halt([this] { record_.flush(); });
}

void Ledger::deliver(const Outcome& outcome) {
  const bool done = outcome.state == Outcome::State::done;
  ++(done ? counts_.done : counts_.failed);
  or_halt([&] {
    if (done) record_.add(outcome);
    if (!done && is_full(jobs_.root())) {
      throw Failure(Status::failed,
                    concat("the disk of ", quote(jobs_.root()),
                           " is full; make room, and the same command does what is left"));
    }
  });
  keep(outcome);
  if (on_outcome) on_outcome(outcome);
}

}  // namespace sigloom::framework
