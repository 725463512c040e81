#include "batch/runner.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/encoding.hpp"
#include "batch/record.hpp"
#include "files/staging.hpp"
#include "report/results.hpp"
#include "report/text.hpp"

namespace sigloom::framework {
namespace {

/// A job beyond this keeps many cores busy by itself, and would hold up the end if left on one.
constexpr Index small_job = Index{1} << 23;

std::string spelt_hash(std::string_view bytes) { return fmt::format("{:016x}", hash_of(bytes)); }

}  // namespace

void JobRunner::require_sound(const Ticket& ticket) const {
  const Graph graph = check(pipeline_.bound(ticket), registry_);
  if (graph.missing.empty()) return;
  throw Failure(Status::wrong, concat("the param ", quote(graph.missing[0]),
                                      " has no default; add ", graph.missing[0], "=VALUE"));
}

/// The two paths are judged by the files that they name, not by their spelling.
std::string JobRunner::recipe_of(Ticket ticket) const {
  ticket.input = "input";
  ticket.output = "output";
  Description bound = pipeline_.bound(ticket);
  bound.description.clear();
  return spelt_hash(to_yaml(bound));
}

const std::string& JobRunner::plugin_hash(const std::string& name) {
  const auto [entry, fresh] = plugin_hashes_.try_emplace(name);
  const std::string file = fresh ? registry_.file_of(name).string() : "";
  if (!file.empty()) entry->second = spelt_hash(read_file(file, size_t{1} << 32));
  return entry->second;
}

Outcome JobRunner::run(const Ticket& ticket, int shares, const Part& part) {
  Outcome outcome;
  outcome.index = ticket.index;
  outcome.output = ticket.output;
  Settings settings = settings_;
  settings.threads = std::max(1, settings.threads / shares);
  settings.memory /= shares;
  settings.most_samples = shares > 1 ? small_job : 0;
  settings.part = part;
  settings.waits_for_outputs = true;
  if (!numbered_) settings.literal_output = ticket.output;
  try {
    Report report = framework::run(check(pipeline_.bound(ticket), registry_), registry_, settings);
    outcome.seconds = report.seconds;
    outcome.warnings = list_warnings(report);
    for (const StepReport& step : report.steps) {
      outcome.costs.set(step.id, std::vector{step.seconds, static_cast<double>(step.memory)});
      for (const auto& [key, value] : step.results.entries()) {
        if (is_figure(key)) outcome.results.set(step.id + "." + key, value);
      }
    }
    outcome.recipe = recipe_of(ticket);
    for (const auto& [name, file] : registry_.loaded_files())
      outcome.plugins[name] = plugin_hash(name);
    outcome.inputs = std::move(report.inputs);
    outcome.files = std::move(report.outputs);
    outcome.state = Outcome::State::done;
  } catch (const TooLarge&) {
    outcome.state = Outcome::State::too_large;
  } catch (...) {
    outcome.error = current_failure().what();
  }
  return outcome;
}

bool JobRunner::is_current(const Ticket& ticket, const Outcome& earlier) {
  const auto same_plugin = [this](const auto& entry) {
    return plugin_hash(entry.first) == entry.second;
  };
  return std::ranges::count(earlier.inputs, full_path(ticket.input), &FileStamp::path) > 0 &&
         earlier.recipe == recipe_of(ticket) && std::ranges::all_of(earlier.plugins, same_plugin) &&
         unchanged(earlier.inputs) && unchanged(earlier.files);
}

void JobRunner::clear(const Ticket& ticket) const {
  try {
    for (const CheckedStep& step : check(pipeline_.bound(ticket), registry_).steps) {
      if (step.writes()) clear_staging(step.parameters.text("path"));
    }
  } catch (const Failure&) {
    clear_staging(ticket.output);
  }
}

}  // namespace sigloom::framework
