// The commands that run a job.
#include <algorithm>
#include <nlohmann/json.hpp>

#include "check/library.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cluster/cluster.hpp"
#include "report/json.hpp"
#include "report/pages.hpp"
#include "report/results.hpp"
#include "report/text.hpp"
#include "report/usage.hpp"

namespace sigloom::framework {
namespace {

bool writes_to_standard_output(const Graph& graph) {
  return std::ranges::any_of(graph.steps, [](const CheckedStep& step) {
    const std::string path = step.parameters.text("path", "");
    return step.writes() && (path == "-" || path == "/dev/stdout");
  });
}

Report run_pipeline(const Description& pipeline, const Options& options, Registry& registry,
                    const std::string& file = {}) {
  const Graph graph = check(pipeline, registry);
  Settings settings = options.settings();
  if (!file.empty()) settings.protected_files.push_back(file);
  const std::unique_ptr<Cluster> cluster = options.alone ? nullptr : Cluster::join();
  if (cluster) cluster->share_machine(settings);
  if (cluster && cluster->all_same(to_yaml(pipeline))) settings.part = cluster->part();
  ProgressLine line(!options.quiet && settings.part.index == 0);
  settings.progress = [&line](const Progress& progress) { line.show(progress); };
  Report report = run(graph, registry, settings);
  line.clear();
  if (settings.part.index > 0) return report;

  if (!options.quiet) print_warnings(list_warnings(report));
  std::vector<std::string> taken{file};
  for (const auto* files : {&report.inputs, &report.outputs}) {
    for (const FileStamp& stamp : *files) taken.push_back(stamp.path);
  }
  if (!options.trace.empty()) write_text_file(options.trace, chrome_trace(report), taken);
  if (!options.report.empty()) {
    write_text_file(options.report,
                    run_page(pipeline, graph, report, Previewer(registry, options.settings())),
                    taken);
  }
  const auto show = writes_to_standard_output(graph) ? print_aside : print;
  if (options.json) {
    show(spell(to_json(report), 2) + "\n");
  } else if (!options.quiet && options.command != "compare") {
    show(describe_results(report));
  }
  return report;
}

std::vector<std::string> words_from(const Options& options, size_t first) {
  return {options.words.begin() + static_cast<Index>(first), options.words.end()};
}

}  // namespace

Status run_command(const Options& options, Registry& registry) {
  if (options.words.empty()) {
    print(options.json ? spell(pipelines_to_json(), 2) + "\n" : describe_pipelines());
    return Status::done;
  }
  const std::string file = find_pipeline(options.words[0]);
  if (options.help) {
    print(describe_pipeline(options.words[0], file, registry));
  } else {
    run_pipeline(bind_words(load_pipeline(file), words_from(options, 1)), options, registry, file);
  }
  return Status::done;
}

Status apply_command(const Options& options, Registry& registry) {
  const Description pipeline =
      pipeline_from_words(options.words[0], options.words[1], words_from(options, 2));
  if (options.print) {
    check(pipeline, registry);
    print(to_yaml(pipeline));
  } else {
    run_pipeline(pipeline, options, registry);
  }
  return Status::done;
}

Status compare_command(const Options& options, Registry& registry) {
  std::vector<std::string> words = words_from(options, 2);
  parse_arguments(words);
  words.insert(words.begin(), "compare");
  Description pipeline = pipeline_from_words(options.words[0], "none", words);
  pipeline.steps.back().set("reference", Node::scalar(options.words[1]));
  Options alone = options;
  alone.alone = true;
  const Report report = run_pipeline(pipeline, alone, registry);
  if (options.json) return Status::done;
  const auto step = std::ranges::find(report.steps, "compare", &StepReport::op);
  for (const auto& [key, value] : step->results.entries()) {
    print(concat(printable(key), ": ", describe_result(*step, key), "\n"));
  }
  return Status::done;
}

}  // namespace sigloom::framework
