// The commands that only look.
#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "check/library.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "plugins/format_choice.hpp"
#include "report/json.hpp"
#include "report/schema.hpp"
#include "report/text.hpp"

namespace sigloom::framework {
namespace {

Graph checked_file(const Options& options, Registry& registry) {
  return check(bind_words(load_pipeline(find_pipeline(options.words[0])),
                          {options.words.begin() + 1, options.words.end()}),
               registry);
}

std::string family_of(const sigloom_op& op) {
  const std::string name = op.name;
  return name.find('.') == std::string::npos ? "core" : name.substr(0, name.find('.'));
}

void list_ops(const std::vector<const sigloom_op*>& ops,
              const std::vector<const sigloom_format*>& formats, bool as_json) {
  if (as_json) {
    Json object{{"version", json_version}, {"ops", Json::array()}, {"formats", Json::array()}};
    for (const sigloom_op* op : ops) object["ops"].push_back(to_json(*op));
    for (const sigloom_format* format : formats) object["formats"].push_back(to_json(*format));
    return print(spell(object, 2) + "\n");
  }
  std::string text;
  for (size_t i = 0; i < ops.size(); ++i) {
    if (i > 0 && family_of(*ops[i]) != family_of(*ops[i - 1])) text += '\n';
    text += fmt::format("{:24} {}\n", ops[i]->name, summary_of(ops[i]->help));
  }
  if (!formats.empty()) text += "\nFormats:\n";
  for (const sigloom_format* format : formats) {
    text += fmt::format("{:24} .{}\n", format->name, join(split(format->extensions, ' '), " ."));
  }
  print(text);
}

}  // namespace

Status check_command(const Options& options, Registry& registry) {
  const Graph graph = checked_file(options, registry);
  const bool piped = std::ranges::any_of(graph.steps, [](const CheckedStep& step) {
    return step.reads() && is_pipe(step.parameters.text("path", ""));
  });
  if (graph.missing.empty() && !piped) {
    const Report report = outline(graph, registry, options.settings());
    if (!options.quiet) print_warnings(list_warnings(report));
    if (options.json) print(spell(to_json(report), 2) + "\n");
    if (!options.json && !options.quiet) print(describe_outline(report));
  } else if (options.json) {
    print(spell({{"version", json_version}, {"status", 0}, {"missing", graph.missing}}, 2) + "\n");
  } else if (!options.quiet) {
    print(piped ? "No errors. Shapes and memory are unknown, since checking reads no pipe.\n"
                : concat("No errors. To see shapes and memory, and to run it, give ",
                         printable(join(graph.missing, "=... ")), "=...\n"));
  }
  return Status::done;
}

Status graph_command(const Options& options, Registry& registry) {
  print(to_dot(checked_file(options, registry)));
  return Status::done;
}

Status schema_command(const Options& /*options*/, Registry& registry) {
  print(spell(pipeline_schema(registry), 1) + "\n");
  return Status::done;
}

Status info_command(const Options& options, Registry& registry) {
  std::vector<std::string> words(options.words.begin() + 1, options.words.end());
  parse_arguments(words);
  words.insert(words.begin(), "read");
  const Graph graph = check(pipeline_from_words(options.words[0], "none", words), registry);
  const Report report = describe(graph, registry, options.settings());
  if (!options.quiet) print_warnings(list_warnings(report));
  const StepReport& read = report.steps[0];
  Json object{{"version", json_version}, {"format", read.format}};
  object.update(to_json(read.outputs[0].second));
  print(options.json ? spell(object, 2) + "\n" : describe_file(read));
  return Status::done;
}

Status ops_command(const Options& options, Registry& registry) {
  if (options.words.empty()) {
    list_ops(registry.all_ops(), registry.all_formats(), options.json);
    return Status::done;
  }
  const std::string& name = options.words[0];
  if (const sigloom_op* op = registry.find_op(name)) {
    options.json ? list_ops({op}, {}, true) : print(describe_op(*op));
    return Status::done;
  }
  std::vector<const sigloom_op*> family = registry.all_ops();
  std::erase_if(family, [&](const sigloom_op* op) { return family_of(*op) != name; });
  const sigloom_format* format = family.empty() ? registry.find_format(name) : nullptr;
  if (format != nullptr) {
    options.json ? list_ops({}, {format}, true) : print(describe_format(*format));
  } else if (family.empty()) {
    throw Failure(Status::wrong, registry.explain_missing_op(name));
  } else {
    list_ops(family, {}, options.json);
  }
  return Status::done;
}

}  // namespace sigloom::framework
