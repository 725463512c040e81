#include "report/pages.hpp"

#include <algorithm>
#include <filesystem>

#include "report/html.hpp"
#include "report/text.hpp"
#include "run/limits.hpp"

namespace sigloom::framework {
namespace {

constexpr Index most_frames = 7;
constexpr Index widest = 1024;
constexpr size_t most_outputs = 12;
constexpr size_t most_thumbnails = 120;
constexpr size_t most_rows = 2000;

std::string name_of(const CheckedStep& step) { return step.parameters.text("path", step.label()); }

std::string pictures_of(const Graph& graph, const Previewer& previewer) {
  const html::Shown before{name_of(graph.steps[0]),
                           previewer.of(graph.steps[0].written, most_frames, widest)};
  std::string markup;
  size_t count = 0;
  for (const CheckedStep& step : graph.steps) {
    if (!step.writes() || ++count > most_outputs) continue;
    const html::Shown after{name_of(step), previewer.of(reading(name_of(step)), most_frames, widest,
                                                        before.preview.levels)};
    const bool compares = count == 1 || (after.preview.size == before.preview.size &&
                                         !after.preview.pictures.empty());
    markup += compares ? html::comparison(before, after) : html::figure(after);
  }
  if (count > most_outputs)
    markup += html::paragraph(concat("Only the first ", most_outputs, " outputs are shown."));
  return count == 0 ? html::figure(before) : markup;
}

/// For a run in which some step reports what it has `removed`.
std::string close_up_of(const Graph& graph, const Report& report, const Previewer& previewer) {
  const auto written = std::ranges::find_if(graph.steps, &CheckedStep::writes);
  const auto removes = [](const StepReport& step) { return step.results.has("removed"); };
  if (written == graph.steps.end() || std::ranges::none_of(report.steps, removes)) return "";
  const std::vector<Preview> previews =
      previewer.close_up(graph.steps[0].written, reading(name_of(*written)));
  if (previews.empty()) return "";
  return html::unscaled(
      {{"Before", previews[0]}, {"After", previews[1]}, {"Removed", previews[2]}});
}

std::string charts_of(const Report& report, const Previewer& previewer) {
  std::string markup;
  for (const StepReport& step : report.steps) {
    std::map<std::string, Values> charts;
    for (const auto& [key, value] : step.results.entries()) {
      const size_t dot = key.find('.', chart_prefix.size());
      if (!key.starts_with(chart_prefix) || dot == std::string::npos) continue;
      charts[key.substr(chart_prefix.size(), dot - chart_prefix.size())].set(key.substr(dot + 1),
                                                                             value);
    }
    for (const auto& [title, columns] : charts)
      markup += html::figure({step.id + ": " + title, previewer.chart(columns)});
  }
  return markup;
}

std::string repeating(const Description& pipeline) {
  return html::paragraph(concat("Sigloom ", SIGLOOM_VERSION, " ran this in ",
                                std::filesystem::current_path().string(),
                                ". Save it as a file, and give that to 'sigloom run'.")) +
         html::listing(to_yaml(pipeline));
}

std::string swept_words(const BatchPipeline& pipeline, size_t combination) {
  std::vector<std::string> words;
  for (const auto& [name, value] : pipeline.swept(combination))
    words.push_back(name + "=" + to_yaml(value));
  return join(words, " ");
}

bool has_result(const Outcome& outcome) { return outcome.state != Outcome::State::failed; }

/// With a sweep, a row for each input: itself, and then each result.
std::string contact_sheet(const Ledger& ledger, const BatchPipeline& pipeline,
                          const Previewer& previewer) {
  const bool sweeps = pipeline.combinations() > 1;
  std::string markup;
  std::vector<html::Shown> row;
  size_t count = 0;
  for (const auto& [index, outcome] : ledger.outcomes()) {
    if (!has_result(outcome) || ++count > most_thumbnails) continue;
    const Ticket ticket = ledger.jobs().at(index);
    if (sweeps && (row.empty() || row[0].name != ticket.input)) {
      if (!row.empty()) markup += html::strip(row);
      row = {{ticket.input, previewer.of(reading(ticket.input), 1, 256)}};
    }
    const std::optional<Levels> like = sweeps ? std::optional(row[0].preview.levels) : std::nullopt;
    row.push_back({sweeps ? swept_words(pipeline, ticket.combination) : ticket.output,
                   previewer.of(reading(ticket.output), 1, 256, like)});
  }
  if (!row.empty()) markup += html::strip(row);
  return markup +
         html::paragraph(count > most_thumbnails
                             ? concat("Only the first ", most_thumbnails, " results are shown.")
                             : "");
}

std::string jobs_table(const Ledger& ledger) {
  html::Rows rows{{"Input", "Output", "Time", "Results"}};
  for (const bool failures : {true, false}) {
    for (const auto& [index, outcome] : ledger.outcomes()) {
      if (has_result(outcome) == failures || rows.size() > most_rows) continue;
      std::vector<std::string> notes = outcome.warnings;
      if (failures) notes.push_back("Failed: " + outcome.error);
      for (const auto& [key, value] : outcome.results.entries())
        notes.push_back(key + " = " + describe_value(value));
      const Ticket ticket = ledger.jobs().at(index);
      rows.push_back(
          {ticket.input, ticket.output, describe_seconds(outcome.seconds), join(notes, "\n")});
    }
  }
  return html::table(rows) + html::paragraph(ledger.outcomes().size() > most_rows
                                                 ? "The list is cut short; --results gives it all."
                                                 : "");
}

std::string costs_table(const Ledger& ledger, const Graph& graph) {
  html::Rows rows{{"Step", "Time in all jobs", "Most planned memory"}};
  for (const CheckedStep& step : graph.steps) {
    double seconds = 0;
    double memory = 0;
    for (const auto& [index, outcome] : ledger.outcomes()) {
      const Value* cost = outcome.costs.find(step.id);
      if (cost == nullptr || cost->numbers.size() != 2) continue;
      seconds += cost->numbers[0];
      memory = std::max(memory, cost->numbers[1]);
    }
    rows.push_back({step.label(), describe_seconds(seconds),
                    describe_bytes(static_cast<Index>(std::min(memory, 0x1p60)))});
  }
  return html::table(rows);
}

}  // namespace

std::string run_page(const Description& pipeline, const Graph& graph, const Report& report,
                     const Previewer& previewer) {
  const std::string summary =
      concat("It took ", describe_seconds(report.seconds), " on ", report.threads,
             " thread(s), with a peak of ", describe_bytes(peak_memory()), " in memory.");
  html::Rows metrics{{"Step", "Result", "Value"}};
  html::Rows steps{{"Step", "Gives", "Time", "Planned memory"}};
  for (const StepReport& step : report.steps) {
    for (const auto& [key, value] : step.results.entries()) {
      if (!key.starts_with(chart_prefix)) metrics.push_back({step.id, key, describe_value(value)});
    }
    for (const std::string& warning : step.warnings)
      metrics.push_back({step.id, "warning", warning});
    steps.push_back({step.label, step.outputs.empty() ? "" : describe_shape(step.outputs[0].second),
                     describe_seconds(step.seconds), describe_bytes(step.memory)});
  }
  return html::page(
      pipeline.description.empty() ? "Sigloom: " + name_of(graph.steps[0]) : pipeline.description,
      concat(html::paragraph(summary),
             html::section("Before and after", pictures_of(graph, previewer)),
             html::section("What was removed, at full size", close_up_of(graph, report, previewer)),
             html::section("Charts", charts_of(report, previewer)),
             html::section("Metrics", html::table(metrics)),
             html::section("Graph", html::graph(graph)),
             html::section(
                 "Time and memory",
                 html::table(steps) +
                     html::paragraph(
                         "Steps overlap, so their times can add up to more than the run's.")),
             html::section("Pipeline", repeating(pipeline))));
}

std::string batch_page(const Ledger& ledger, const BatchPipeline& pipeline, Registry& registry,
                       const Previewer& previewer) {
  const auto first = std::ranges::find_if(
      ledger.outcomes(), [](const auto& entry) { return has_result(entry.second); });
  const bool any = first != ledger.outcomes().end();
  const Description example = pipeline.bound(ledger.jobs().at(any ? first->first : 0));
  const Graph graph = check(example, registry);
  return html::page(
      example.description.empty() ? "Sigloom batch" : example.description,
      concat(html::paragraph(ledger.counts().text() + "."),
             html::section("Contact sheet", contact_sheet(ledger, pipeline, previewer)),
             html::section("The first job, before and after",
                           any ? pictures_of(graph, previewer) : ""),
             html::section("Jobs", jobs_table(ledger)), html::section("Graph", html::graph(graph)),
             html::section("Time and memory", costs_table(ledger, graph)),
             html::section("The first job's pipeline", repeating(example))));
}

}  // namespace sigloom::framework
