#include "report/pages.hpp"

#include <algorithm>
#include <filesystem>

#include "base/limits.hpp"
#include "report/html.hpp"
#include "report/results.hpp"
#include "report/text.hpp"

namespace sigloom::framework {
namespace {

constexpr Index most_frames = 7;
constexpr Index widest = 1024;
constexpr size_t most_outputs = 12;

std::string name_of(const CheckedStep& step) { return step.parameters.text("path", step.label()); }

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

}  // namespace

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

std::string repeating(const Description& pipeline) {
  return html::paragraph(concat("Sigloom ", SIGLOOM_VERSION, " ran this in ",
                                std::filesystem::current_path().string(),
                                ". Save it as a file, and give that to 'sigloom run'.")) +
         html::listing(to_yaml(pipeline));
}

std::string run_page(const Description& pipeline, const Graph& graph, const Report& report,
                     const Previewer& previewer) {
  const std::string summary =
      concat("It took ", describe_seconds(report.seconds), " on ", report.threads,
             " thread(s), with a peak of ", describe_bytes(peak_memory()), " in memory.");
  html::Rows metrics{{"Step", "Result", "Value"}};
  html::Rows steps{{"Step", "Gives", "Time", "Planned memory"}};
  for (const StepReport& step : report.steps) {
    for (const auto& [key, value] : step.results.entries()) {
      if (!key.starts_with(chart_prefix))
        metrics.push_back({step.id, key, describe_result(step, key)});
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

}  // namespace sigloom::framework
