#include "run/job.hpp"

#include "base/threads.hpp"
#include "files/commit.hpp"
#include "plugins/format_choice.hpp"
#include "run/executor.hpp"

namespace sigloom::framework {
namespace {

void require_params(const Graph& graph) {
  std::vector<Diagnostic> problems;
  problems.reserve(graph.missing.size());
  for (const std::string& name : graph.missing) {
    problems.push_back(
        {{}, "", concat("the param ", quote(name), " has no default; add ", name, "=VALUE")});
  }
  if (!problems.empty()) throw Failure(Status::wrong, problems);
}

StepReport report_on(const Step& step) {
  StepReport report;
  report.id = step.checked.id;
  report.op = step.checked.op->name;
  report.label = step.checked.label();
  report.seconds = step.call->seconds();
  report.results = step.call->results();
  report.forms = step.call->result_forms();
  report.warnings = step.call->warnings();
  report.memory = step.outline.reserved.bytes + step.call->planned_memory;
  for (size_t port = 0; port < step.outputs.size(); ++port) {
    if (step.outputs[port].planes.empty()) continue;
    report.outputs.emplace_back(step.checked.op->outputs[port]->name, step.outputs[port]);
  }
  if (const auto* reads = step.as<Reads>()) report.format = reads->input->format;
  if (const auto* writes = step.as<Writes>()) {
    report.outputs.emplace_back("image", writes->output->dataset);
    const Index clipped = writes->output->rounding.clipped;
    if (clipped > 0) report.results.set("clipped", clipped);
  }
  for (auto& [port, dataset] : report.outputs) {
    for (Plane& plane : dataset.planes) plane.box = actual(plane.box, step.context().pipe_length());
  }
  return report;
}

/// Only a stream with several users, or a pipe that is mapped, can call for other steps.
bool may_drift(const Outlines& steps) {
  std::set<Stream> used;
  for (const Outline& step : steps) {
    for (const Outline::In& input : step.inputs) {
      if (input.access == Access::unused) continue;
      if (!used.insert(*input.source).second) return true;
      if (input.mapped && input.storage.slices() == open_length) return true;
    }
  }
  return false;
}

class Job {
 public:
  Job(const Graph& graph, Registry& registry, Settings settings)
      : context_(std::move(settings)), graph_(graph), setup_(graph, registry, context_) {
    require_params(graph);
  }

  /// Finds what is wrong with the pipeline before any step does work.
  void check() {
    do {
      clear();
    } while (!setup_.fill(steps_, nullptr) || !steps_stand());
  }

  void set_up() {
    do {
      clear();
      executor_ = context_.settings().oracle ? oracle_executor(steps_) : tiled_executor(steps_);
    } while (!setup_.fill(steps_, executor_.get()));
  }

  void run() {
    together([&] {
      finish_earlier_commits();
      check();
      for (const Step& step : steps_) {
        if (const auto* reads = step.as<Reads>()) admit(*reads->input);
        if (step.outline.writes() && context_.settings().part.count > 1) require_parts(step);
      }
      set_up();
      for (const Step& step : steps_) {
        if (const auto* writes = step.as<Writes>()) writes->output->begin(setup_.input_files());
      }
    });
    together([&] { executor_->run(); });
    context_.poll();
    commit_outputs();
  }

  Report report() {
    Report report;
    for (const Step& step : steps_) {
      for (const std::string& warning : warnings_[step.checked.id]) step.call->warn(warning);
      report.steps.push_back(report_on(step));
      const auto* const writes = step.as<Writes>();
      if (auto array = writes != nullptr && executor_ ? writes->output->array() : std::nullopt) {
        report.arrays[step.checked.parameters.text("path").substr(array_prefix.size())] = *array;
      }
    }
    report.inputs = inputs_;
    report.outputs = outputs_;
    report.threads = context_.settings().threads;
    report.budget = context_.settings().memory;
    report.trace = context_.take_trace();
    report.seconds = context_.seconds();
    return report;
  }

  const Steps& steps() const { return steps_; }
  int threads() const { return context_.settings().threads; }

 private:
  void clear() {
    executor_.reset();
    steps_.clear();
    steps_.outlines.clear();
  }

  bool steps_stand() {
    if (context_.settings().oracle || !may_drift(steps_.outlines)) return true;
    Schedule schedule;
    try {
      schedule = schedule_of(steps_);
    } catch (const Failure&) {
      return true;  // whoever needs the schedule meets this again
    }
    return setup_.accept(steps_, schedule);
  }

  /// So that no file is read from a sequence that is half new.
  void finish_earlier_commits() {
    for (const CheckedStep& step : graph_.steps) {
      if (step.reads() || step.writes())
        warnings_[step.id] = finish_commits_near(step.parameters.text("path"));
    }
  }

  void commit_outputs() {
    std::vector<std::filesystem::path> folders;
    for (const Step& step : steps_) {
      if (const auto* writes = step.as<Writes>())
        std::ranges::copy(writes->output->staging_folders(), std::back_inserter(folders));
    }
    const auto before_sync = [this] {
      if (!context_.settings().before_sync) return;
      context_.buffers().trim();
      context_.settings().before_sync();
    };
    try {
      outputs_ = commit(folders, [this] { context_.poll(); }, before_sync);
    } catch (const Error& error) {
      throw Failure(Status::failed, error.what());
    }
  }

  void admit(Input& input) {
    const Index most = context_.settings().most_samples;
    if (most > 0 && input.dataset.planes[0].box.count() > most) throw TooLarge();
    if (context_.settings().oracle) input.spool();
    for (const std::string& file : input.files) inputs_.push_back(stamp_of(file));
  }

  static void require_parts(const Step& step) {
    const Outline& outline = step.outline;
    if (step.as<Writes>()->output->takes_parts && outline.streams && outline.slices != open_length)
      return;
    throw Failure(Status::wrong,
                  "several processes cannot share this output; write .zarr or a numbered sequence",
                  step.checked.locate("path"), step.checked.label());
  }

  /// Where several processes share the job, none goes on unless all have succeeded.
  template <class Body>
  void together(const Body& body) {
    const auto& agree = context_.settings().part.agree;
    try {
      body();
    } catch (...) {
      if (agree) agree(false);
      throw;
    }
    if (agree && !agree(true)) throw Failure(Status::failed, "another process has failed");
  }

  Context context_;
  const Graph& graph_;
  Setup setup_;
  Steps steps_;
  std::unique_ptr<Executor> executor_;
  std::vector<FileStamp> inputs_;
  std::vector<FileStamp> outputs_;
  std::map<std::string, std::vector<std::string>> warnings_;  // of earlier commits, by step
};

template <class Body>
Report with_job(const Graph& graph, Registry& registry, Settings settings, const Body& body) {
  Job job(graph, registry, std::move(settings));
  Report report;
  with_threads(job.threads(), [&] { report = body(job); });
  return report;
}

}  // namespace

Report describe(const Graph& graph, Registry& registry, Settings settings) {
  return with_job(graph, registry, std::move(settings), [](Job& job) {
    job.check();
    return job.report();
  });
}

Report outline(const Graph& graph, Registry& registry, Settings settings) {
  return with_job(graph, registry, std::move(settings), [](Job& job) {
    job.check();
    const Schedule schedule = schedule_of(job.steps());
    Report report = job.report();
    report.planned_memory = schedule.peak;
    report.planned_scratch = schedule.scratch;
    return report;
  });
}

Report run(const Graph& graph, Registry& registry, Settings settings) {
  return with_job(graph, registry, std::move(settings), [](Job& job) {
    job.run();
    return job.report();
  });
}

}  // namespace sigloom::framework
