#include "cli/options.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>

#include "cli/commands.hpp"
#include "cli/signals.hpp"
#include "pipeline/parameters.hpp"

namespace sigloom::framework {
namespace {

void add_common_options(CLI::App& app, Options& options) {
  app.add_flag("--json", options.json, "Print the results as JSON");
  app.add_flag("-q,--quiet", options.quiet, "Print no progress, results or warnings");
  app.add_option("--plugin-path", options.plugin_path, "Look here for plugins first")
      ->type_name("FOLDER")
      ->allow_extra_args(false);
}

void add_running_options(CLI::App& app, Options& options) {
  app.add_option("--threads", options.threads, "Default: all that the process may use")
      ->check(CLI::Range(1, 4096).description(""))
      ->type_name("N");
  app.add_option("--memory", options.memory, "The budget, as in 512M; default: half of the limit")
      ->type_name("SIZE");
  app.add_option("--scratch", options.scratch, "Where data that exceeds the budget is kept")
      ->type_name("FOLDER");
  app.add_option("--tile", options.tile, "The longest side of a tile or slab")
      ->check(CLI::Range(1, 1 << 30).description(""))
      ->type_name("N");
  app.add_flag("--oracle", options.oracle, "Use the plain executor: one thread, no tiles");
  app.add_option("--trace", options.trace, "Write a Chrome trace of slabs and steps")
      ->type_name("FILE");
}

std::vector<std::string> option_names(const CLI::App& app) {
  std::vector<std::string> names;
  for (const CLI::Option* option : app.get_options()) names.push_back(option->get_name());
  return names;
}

/// CLI11 would split `[4,8,8]` into words, so these are taken as they were left over.
void take_words(const CLI::App& app, const Command& command, Options& options) {
  bool literal = false;
  for (const std::string& word : app.remaining()) {
    if (!literal && word == "--") {
      literal = true;
    } else if (!literal && word.size() > 1 && word[0] == '-') {
      throw Failure(Status::wrong,
                    concat("unknown option ", quote(word),
                           suggest(word.substr(0, word.find('=')), option_names(app))));
    } else {
      options.words.push_back(word);
    }
  }
  if (options.words.size() < command.least_words || options.words.size() > command.most_words) {
    throw Failure(Status::wrong, concat("usage: sigloom ", command.name, " ", command.usage));
  }
}

std::string overview() {
  std::string text = "Sigloom runs signal transforms over images, video and volumes.\n\n";
  for (const Command& command : commands()) {
    text += concat("  sigloom ", command.name, " ", command.usage, "\n      ", command.help, "\n");
  }
  return text + "\n'sigloom COMMAND --help' lists a command's options.\n";
}

}  // namespace

Settings Options::settings() const {
  Settings result;
  result.threads = threads;
  result.tile = tile;
  result.memory = memory.empty() ? 0 : parse_byte_size(memory);
  result.oracle = oracle;
  result.trace = !trace.empty();
  result.scratch = scratch;
  result.interrupt = &interrupted();
  return result;
}

std::optional<Options> parse_options(int count, const char* const* arguments) {
  Options options;
  options.command = count > 1 ? arguments[1] : "";
  const bool wants_version = options.command == "--version";
  if (wants_version || options.command == "--help" || options.command == "-h" ||
      options.command == "help") {
    std::cout << (wants_version ? "sigloom " SIGLOOM_VERSION "\n" : overview());
    return std::nullopt;
  }
  const auto command = std::ranges::find(commands(), options.command, &Command::name);
  if (command == commands().end()) {
    std::vector<std::string> names;
    for (const Command& known : commands()) names.emplace_back(known.name);
    if (count < 2) std::cerr << overview();
    throw Failure(Status::wrong, count < 2 ? "give a command"
                                           : concat("unknown command ", quote(options.command),
                                                    suggest(options.command, names)));
  }
  CLI::App app(command->help, concat("sigloom ", command->name, " ", command->usage));
  app.allow_extras();
  add_common_options(app, options);
  if (command->runs) add_running_options(app, options);
  if (command->name == "apply") {
    app.add_flag("--print", options.print, "Print the equivalent pipeline file, and run nothing");
  }
  try {
    app.parse(count - 1, arguments + 1);
  } catch (const CLI::CallForHelp&) {
    std::cout << app.help();
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw Failure(Status::wrong, error.what());
  }
  take_words(app, *command, options);
  return options;
}

}  // namespace sigloom::framework
