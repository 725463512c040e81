#include "batch/page.hpp"

#include <algorithm>

#include "report/html.hpp"
#include "report/pages.hpp"
#include "report/text.hpp"

namespace sigloom::framework {
namespace {

constexpr size_t most_thumbnails = 120;
constexpr size_t most_rows = 2000;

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
