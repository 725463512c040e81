#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "report/json.hpp"

namespace sigloom::framework {

std::span<const Command> commands() {
  constexpr size_t many = ~size_t{0};
  static constexpr std::array list{
      Command{"run", "[PIPELINE [IN [OUT]] [name=value ...]]",
              "Run a pipeline file, or a ready one by name; alone, list the ready ones", 0, many,
              true, run_command},
      Command{"apply", "IN OUT [op [name=value ...] ...]",
              "Run a chain of ops on one file; IN or OUT may be 'none'", 2, many, true,
              apply_command},
      Command{"batch", "PIPELINE --inputs GLOB... --outputs TEMPLATE [name=value ...]",
              "Run a pipeline on many files; run it again to resume", 1, many, true, batch_command},
      Command{"check", "PIPELINE [IN [OUT]] [name=value ...]",
              "List every error; with inputs given, also shapes and peak memory", 1, many, true,
              check_command},
      Command{"ops", "[NAME]", "List the ops and formats, or explain one op, family or format", 0,
              1, false, ops_command},
      Command{"info", "FILE [option=value ...]", "Describe a file", 1, many, false, info_command},
      Command{"compare", "IMAGE REFERENCE [name=value ...]", "Measure how far two files differ", 2,
              many, true, compare_command},
      Command{"graph", "PIPELINE [name=value ...]", "Print a pipeline for Graphviz", 1, many, false,
              graph_command},
      Command{"schema", "", "Print a JSON Schema of pipelines, for editors", 0, 0, false,
              schema_command},
      Command{"plugin", "new NAME | test LIBRARY",
              "Start a plugin project, or check that a plugin conforms", 2, 2, false,
              plugin_command},
      Command{"completion", "bash|zsh", "Print the shell's completion script", 1, many, false,
              completion_command},
  };
  return list;
}

namespace {

Status execute(int count, const char* const* arguments) {
  std::optional<Options> options;
  std::optional<Registry> registry;
  const auto warn = [&] {
    if (registry && options && !options->quiet) print_warnings(registry->take_warnings());
  };
  try {
    options = parse_options(count, arguments);
    if (!options) return Status::done;
    registry.emplace(plugin_folders(options->plugin_path));
    const auto command = std::ranges::find(commands(), options->command, &Command::name);
    const Status status = command->execute(*options, *registry);
    warn();
    return status;
  } catch (...) {
    Failure failure = current_failure();
    if (failure.status() == Status::interrupted)
      failure = Failure(Status::interrupted, describe_interruption());
    warn();
    print_errors(failure);
    const bool pipes = options && std::ranges::any_of(options->words, [](const std::string& word) {
                         return word == "-" || word.ends_with("=-");
                       });
    if (options && options->json && !pipes) std::puts(spell(to_json(failure), 2).c_str());
    return failure.status();
  }
}

}  // namespace
}  // namespace sigloom::framework

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape): `execute` catches all
  sigloom::framework::watch_signals();
  return static_cast<int>(sigloom::framework::execute(count, arguments));
}
