#include "cli/options.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>

#include "check/library.hpp"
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
  app.add_option("--report", options.report, "Write one HTML page about the run")
      ->type_name("FILE");
  app.add_flag("--no-mpi", options.alone, "Work alone, even under mpirun or srun");
}

void add_batch_options(CLI::App& app, BatchOptions& batch) {
  app.add_option("--inputs", batch.patterns, "Files, or quoted globs; ** stands for any folders")
      ->type_name("GLOB");
  app.add_option("--list", batch.list, "A file of input names, one a line or separated by NUL")
      ->type_name("FILE");
  app.add_option("--outputs", batch.outputs, "With {dir}, {stem}, {ext}, {name} and swept params")
      ->type_name("TEMPLATE");
  app.add_option("--sweep", batch.sweeps, "Run each value, as in sigma=5,10,20; repeat to combine")
      ->type_name("NAME=LIST")
      ->allow_extra_args(false);
  app.add_option("--results", batch.results, "Write a row for each job, as .csv or .jsonl")
      ->type_name("FILE");

  app.add_option("--shard", batch.shard, "Do only share I of N, counted from 0")->type_name("I/N");
  app.add_flag("--force", batch.force, "Redo what is up to date");
  app.add_flag("--dry-run", batch.dry_run, "List what would be done");
}

void add_options(CLI::App& app, const Command& command, Options& options) {
  add_common_options(app, options);
  if (command.runs) add_running_options(app, options);
  if (command.name == "batch") add_batch_options(app, options.batch);
  if (command.name == "apply") {
    app.add_flag("--print", options.print, "Print the equivalent pipeline file, and run nothing");
  }
  if (command.name == "batch" || command.name == "plugin") {
    app.add_option("--timeout", options.batch.timeout, "End a job or test that takes longer")
        ->check(CLI::Range(1e-3, 1e9).description(""))
        ->type_name("SECONDS");
  }
}

/// Takes the words after each `--inputs`, up to the next option or name=value. CLI11 would read a
/// glob in brackets as a list.
std::vector<std::string> take_inputs(std::vector<std::string>& words) {
  const auto is_input = [](const std::string& word) {
    const size_t end = word.find_first_of("=/.*?[");
    const bool assigns = end != std::string::npos && word[end] == '=';
    std::error_code ignored;
    return (!word.starts_with('-') && !assigns) || std::filesystem::exists(word, ignored);
  };
  std::vector<std::string> inputs;
  std::vector<std::string> rest;
  bool listing = false;
  for (const std::string& word : words) {
    listing = listing && is_input(word);
    if (listing || word.starts_with("--inputs=")) {
      inputs.push_back(listing ? word : word.substr(word.find('=') + 1));
    } else if (word == "--inputs") {
      listing = true;
    } else {
      rest.push_back(word);
    }
  }
  words = std::move(rest);
  return inputs;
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
      const std::string hint = suggest(word.substr(0, word.find('=')), option_names(app));
      throw Failure(Status::wrong,
                    concat("unknown option ", quote(word), hint,
                           hint.ends_with('?') ? "" : "; parameters are written name=value"));
    } else {
      options.words.push_back(word);
    }
  }
  if (options.words.size() < command.least_words || options.words.size() > command.most_words) {
    throw Failure(Status::wrong, concat("usage: sigloom ", command.name, " ", command.usage));
  }
}

/// As a shell needs it, to pass it on unchanged.
std::string shell_word(const std::string& word) {
  const auto plain = [](char letter) {
    return std::isalnum(letter & 0xff) != 0 || std::string_view("%+,-./:=@_").find(letter) != ~0UL;
  };
  if (!word.empty() && std::ranges::all_of(word, plain)) return word;
  std::string quoted = "'";
  for (const char letter : word) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
  return quoted + "'";
}

std::string overview() {
  std::string text = "Sigloom runs signal transforms over images, video and volumes.\n\n";
  for (const Command& command : commands()) {
    text += concat("  sigloom ", command.name, " ", command.usage, "\n      ", command.help, "\n");
  }
  return text +
         "\nStart with 'sigloom run denoise IN OUT'. 'sigloom COMMAND --help' lists a command's "
         "options.\n";
}

[[noreturn]] void refuse_command(const std::vector<std::string>& words) {
  const std::string& word = words[0];
  if (std::ranges::count(bundled_pipelines(), word) > 0 ||
      !matching_extension(word, "yaml yml").empty()) {
    std::string line = "sigloom run";
    for (const std::string& given : words) line += " " + shell_word(given);
    throw Failure(Status::wrong,
                  concat(quote(word), " is a pipeline, not a command; write: ", line));
  }
  std::vector<std::string> names;
  for (const Command& known : commands()) names.emplace_back(known.name);
  throw Failure(Status::wrong, concat("unknown command ", quote(word), suggest(word, names)));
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

std::map<std::string, bool> options_of(const std::string& command) {
  CLI::App app;
  Options unused;
  const auto found = std::ranges::find(commands(), command, &Command::name);
  if (found != commands().end()) add_options(app, *found, unused);
  std::map<std::string, bool> options;
  for (const CLI::Option* option : app.get_options())
    options[option->get_name()] = option->get_items_expected() > 0;
  return options;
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
    if (count > 1) refuse_command({arguments + 1, arguments + count});
    std::cerr << overview();
    throw Failure(Status::wrong, "give a command");
  }
  CLI::App app(command->help, concat("sigloom ", command->name, " ", command->usage));
  app.allow_extras();
  add_options(app, *command, options);
  std::vector<std::string> words(arguments + 2, arguments + count);
  if (command->name == "batch") options.batch.patterns = take_inputs(words);
  std::ranges::reverse(words);  // as CLI11 wants them
  try {
    app.parse(words);
  } catch (const CLI::CallForHelp&) {
    options.help = command->name == "run" && !app.remaining().empty();
    if (!options.help) std::cout << app.help();
    if (!options.help) return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw Failure(Status::wrong, error.what());
  }
  take_words(app, *command, options);
  return options;
}

}  // namespace sigloom::framework
