// One job of a batch, in whichever process it falls to.
#pragma once

#include "batch/outcome.hpp"

namespace sigloom::framework {

class JobRunner {
 public:
  JobRunner(const BatchPipeline& pipeline, Registry& registry, Settings settings,
            bool numbered_outputs)
      : pipeline_(pipeline),
        registry_(registry),
        settings_(std::move(settings)),
        numbered_(numbered_outputs) {}

  void before_each_sync(std::function<void()> action) { settings_.before_sync = std::move(action); }
  const Settings& settings() const { return settings_; }
  /// Throws what is wrong with the job's pipeline.
  void require_sound(const Ticket& ticket) const;
  /// With one of `shares` equal shares of the threads and memory. A failure is an outcome.
  Outcome run(const Ticket& ticket, int shares, const Part& part = {});
  /// Whether `earlier` is what running the job would give now.
  bool is_current(const Ticket& ticket, const Outcome& earlier);
  /// Removes the unfinished outputs of a job whose process was killed.
  void clear(const Ticket& ticket) const;

 private:
  std::string recipe_of(Ticket ticket) const;
  const std::string& plugin_hash(const std::string& name);

  const BatchPipeline& pipeline_;
  Registry& registry_;
  Settings settings_;
  bool numbered_;
  std::map<std::string, std::string> plugin_hashes_;
};

}  // namespace sigloom::framework
