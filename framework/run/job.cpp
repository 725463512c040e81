#include "run/job.hpp"

#include "plugins/format_choice.hpp"
#include "run/executor.hpp"
#include "run/threads.hpp"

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
  report.warnings = step.call->warnings();
  report.memory = step.reserved().bytes + step.call->planned_memory;
  for (size_t port = 0; port < step.outputs.size(); ++port) {
    if (step.outputs[port].planes.empty()) continue;
    report.outputs.emplace_back(step.checked.op->outputs[port]->name, step.outputs[port]);
  }
  if (step.input) report.format = step.input->format;
  if (step.output) report.outputs.emplace_back("image", step.output->dataset);
  for (auto& [port, dataset] : report.outputs) {
    for (Plane& plane : dataset.planes) plane.box = step.context().actual(plane.box);
  }
  if (step.output && step.output->clipped > 0) {
    report.results.set("clipped", step.output->clipped.load());
  }
  return report;
}

class Job {
 public:
  Job(const Graph& graph, Registry& registry, Settings settings)
      : context_(std::move(settings)), planner_(graph, registry, context_) {
    require_params(graph);
  }

  /// Finds what is wrong with the pipeline before any step does work.
  void check() {
    do {
      steps_.clear();
    } while (!planner_.plan(steps_, nullptr));
  }

  void plan() {
    do {
      executor_.reset();
      steps_.clear();
      executor_ = context_.settings().oracle ? oracle_executor(steps_) : tiled_executor(steps_);
    } while (!planner_.plan(steps_, executor_.get()));
  }

  void run() {
    together([&] {
      check();
      for (const Step& step : steps_) {
        if (step.input) admit(*step.input);
        if (step.output && context_.settings().part.count > 1) require_parts(step);
      }
      plan();
      for (const Step& step : steps_) {
        if (step.output) step.output->begin(planner_.input_files());
      }
    });
    together([&] { executor_->run(); });
    context_.poll();
    for (const Step& step : steps_) {
      if (!step.output) continue;
      for (FileStamp& file : step.output->commit()) outputs_.push_back(std::move(file));
    }
  }

  Report report() {
    Report report;
    for (const Step& step : steps_) {
      report.steps.push_back(report_on(step));

      if (auto array = step.output && executor_ ? step.output->array() : std::nullopt) {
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
  void admit(Input& input) {
    const Index most = context_.settings().most_samples;
    if (most > 0 && input.dataset.planes[0].box.count() > most) throw TooLarge();
    if (context_.settings().oracle) input.spool();
    for (const std::string& file : input.files) inputs_.push_back(stamp_of(file));
  }

  static void require_parts(const Step& step) {
    if (step.output->takes_parts && step.streams && step.slices != open_length) return;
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
  Planner planner_;
  Steps steps_;
  std::unique_ptr<Executor> executor_;
  std::vector<FileStamp> inputs_;
  std::vector<FileStamp> outputs_;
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
    const MemoryPlan memory = estimate_memory(job.steps());
    Report report = job.report();
    report.planned_memory = memory.peak;
    report.planned_scratch = memory.scratch;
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
