// The command `batch`.
#include <chrono>
#include <nlohmann/json.hpp>

#include "batch/page.hpp"
#include "batch/ranks.hpp"
#include "batch/results.hpp"
#include "check/library.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "files/sequence.hpp"
#include "files/staging.hpp"
#include "report/text.hpp"

namespace sigloom::framework {
namespace {

class Batch {
 public:
  Batch(const Options& options, Registry& registry, const Cluster* cluster)
      : options_(options),
        registry_(registry),
        cluster_(cluster),
        file_(find_pipeline(options.words[0])),
        pipeline_(load_pipeline(file_),
                  parse_arguments({options.words.begin() + 1, options.words.end()}),
                  options.batch.sweeps),
        runner_(pipeline_, registry, settings(), is_numbered()) {}

  void follow_leader() { follow(*cluster_, runner_, options_.batch.timeout); }

  void prepare() {
    if (options_.trace.size() + (options_.oracle ? 1 : 0) > 0) {
      throw Failure(Status::wrong, "--trace and --oracle are for one job; use them with 'run'");
    }
    const std::string& results = options_.batch.results;
    if (!results.empty() && matching_extension(results, "csv jsonl").empty()) {
      throw Failure(Status::wrong, "--results takes a .csv or .jsonl file, not " + quote(results));
    }
    ledger_.emplace(pipeline_, runner_, options_.batch,
                    options_.json || !results.empty() || !options_.report.empty());
    for (const std::string& path : {results, options_.report}) {
      if (!path.empty()) require_unused(path);
    }
    if (!options_.batch.dry_run) ledger_->begin();
  }

  Status run() {
    Ledger& ledger = *ledger_;
    const auto start = std::chrono::steady_clock::now();
    std::optional<Failure> failure;
    if (options_.batch.dry_run) {
      if (cluster_ != nullptr) dismiss(*cluster_);
      if (!options_.json) list_jobs();
    } else {
      failure = work();
    }
    const double seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (failure) print_errors(*failure);
    Status status = ledger.counts().failed > 0 ? Status::failed : Status::done;
    if (failure) status = failure->status();
    summarize(status, seconds);
    if (!options_.report.empty() && !options_.batch.dry_run && status != Status::interrupted) {
      const Previewer previewer(registry_, runner_.settings());
      write_text_file(options_.report, batch_page(ledger, pipeline_, registry_, previewer),
                      {file_});
    }
    return status;
  }

 private:
  bool is_numbered() const { return NumberedName::parse(options_.batch.outputs).has_value(); }

  Settings settings() const {
    Settings given = options_.settings();
    given.protected_files = {file_, options_.batch.list};
    if (cluster_ != nullptr) cluster_->share_machine(given);
    return Context(given).settings();
  }

  void require_unused(const std::string& path) const {
    FileSet same;
    same.add(path);
    const auto is_same = [&](const BatchInput& input) { return same.contains(input.path); };
    if (ledger_->jobs().writer_of(full_path(path)) || same.contains(options_.batch.list) ||
        std::ranges::any_of(ledger_->jobs().inputs(), is_same)) {
      throw Failure(Status::wrong,
                    quote(path) + " is also an input or output; write to another name");
    }
  }

  /// Whether the batch is one job whose output several ranks can write together.
  bool splits() const {
    if (ledger_->jobs().size() != 1 || ledger_->counts().left() != 1) return false;
    return is_numbered() ||
           std::ranges::any_of(registry_.formats_for(ledger_->jobs().at(0).output),
                               [](const sigloom_format* format) {
                                 return (format->flags & SIGLOOM_FORMAT_PARTS) != 0;
                               });
  }

  std::optional<Failure> work() {
    Ledger& ledger = *ledger_;
    ProgressLine line(!options_.quiet);
    ledger.on_outcome = [&](const Outcome& outcome) { show(outcome, line); };
    try {
      if (cluster_ != nullptr) {
        lead(*cluster_, ledger, runner_, options_.batch.timeout, splits());
      } else {
        dispatch(ledger, runner_, ledger.counts().left(), options_.batch.timeout);
      }
    } catch (const Failure& failure) {
      ledger.end();
      return failure;
    }
    ledger.end();
    return ledger.halted();
  }

  void show(const Outcome& outcome, ProgressLine& line) const {
    const std::string input = ledger_->jobs().at(outcome.index).input;
    if (!outcome.error.empty() || !outcome.warnings.empty()) line.clear();
    for (const std::string& error : split(outcome.error, '\n')) {
      print_aside(printable(concat("sigloom: ", quote(input), " failed: ", error)) + "\n");
    }
    for (const std::string& warning : outcome.warnings) {
      if (!options_.quiet) print_warnings({concat(quote(input), ": ", warning)});
    }
    const BatchCounts& counts = ledger_->counts();
    const size_t ended = counts.done + counts.failed;
    line.show(static_cast<double>(ended) / static_cast<double>(counts.jobs - counts.current),
              static_cast<Index>(ended), "files",
              counts.failed > 0 ? concat(counts.failed, " failed") : "");
  }

  void list_jobs() const {
    for (size_t index = 0; index < ledger_->jobs().size(); ++index) {
      if (!ledger_->in_shard(index)) continue;
      const Ticket ticket = ledger_->jobs().at(index);
      print(concat(ledger_->is_current(index) ? "current " : "pending ", quote(ticket.input),
                   " -> ", quote(ticket.output), "\n"));
    }
  }

  void summarize(Status status, double seconds) const {
    const BatchCounts& counts = ledger_->counts();
    const std::string& results = options_.batch.results;
    const Json jobs =
        options_.json || !results.empty() ? jobs_to_json(*ledger_, pipeline_) : Json();
    if (options_.json) {
      const Json summary{{"version", json_version},   {"status", static_cast<int>(status)},
                         {"seconds", seconds},        {"done", counts.done},
                         {"current", counts.current}, {"failed", counts.failed},
                         {"pending", counts.left()},  {"jobs", jobs}};
      print(spell(summary, 2) + "\n");
    } else if (!options_.quiet) {
      print(concat(counts.text(), ", in ", describe_seconds(seconds), "\n"));
    }
    if (results.empty() || options_.batch.dry_run) return;
    write_text_file(results,
                    matching_extension(results, "csv").empty() ? to_json_lines(jobs) : to_csv(jobs),
                    {file_});
  }

  const Options& options_;
  Registry& registry_;
  const Cluster* cluster_;
  std::string file_;
  BatchPipeline pipeline_;
  JobRunner runner_;
  std::optional<Ledger> ledger_;
};

}  // namespace

Status batch_command(const Options& options, Registry& registry) {
  set_resumable();
  // With --shard, each process has been told its share.
  const bool alone = options.alone || !options.batch.shard.empty();
  const std::unique_ptr<Cluster> cluster = alone ? nullptr : Cluster::join();
  const bool follows = cluster && !cluster->leads();
  std::optional<Batch> batch;
  std::optional<Failure> failure;
  try {
    batch.emplace(options, registry, cluster.get());
    if (!follows) batch->prepare();
  } catch (...) {
    failure = current_failure();
  }
  const bool ready = cluster ? cluster->part().agree(!failure) : !failure;
  if (failure) throw Failure(*failure);
  if (!ready && !follows) throw Failure(Status::failed, "another process could not start");
  if (!follows) return batch->run();
  if (ready) batch->follow_leader();
  return Status::done;
}

}  // namespace sigloom::framework
