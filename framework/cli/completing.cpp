// The command `completion`: the shells' scripts, and the words that those ask it for.
#include <algorithm>

#include "base/encoding.hpp"
#include "check/library.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "pipeline/description.hpp"
#include "pipeline/parameters.hpp"

namespace sigloom::framework {
namespace {

using Words = std::vector<std::string>;

Words op_names(Registry& registry) {
  Words names;
  for (const sigloom_op* op : registry.all_ops()) names.emplace_back(op->name);
  return names;
}

void add_parameters(Declarations declarations, const std::string& typed, Words& words) {
  for (const sigloom_parameter* parameter : declarations) {
    const std::string start = concat(parameter->name, "=");
    if (!typed.starts_with(start)) words.push_back(start);
    const bool is_flag = parameter->kind == SIGLOOM_PARAMETER_FLAG;
    for (const std::string& word : split(
             is_flag ? "true false" : (parameter->words != nullptr ? parameter->words : ""), ' ')) {
      if (typed.starts_with(start)) words.push_back(start + word);
    }
  }
}

/// `before` starts with the two files.
Words for_apply(const Words& before, const std::string& typed, Registry& registry) {
  if (before.size() < 2) return {};
  Words words = op_names(registry);
  const auto last = std::find_if(before.rbegin(), before.rend() - 2, [](const std::string& word) {
    return word.find('=') == std::string::npos;
  });
  const sigloom_op* op = last != before.rend() - 2 ? registry.find_op(*last) : nullptr;
  if (op == nullptr) return words;
  if (typed.empty() && before.back() == op->name && op->parameter_count > 0) words.clear();
  add_parameters({op->parameters, op->parameter_count}, typed, words);
  for (size_t port = 1; port < op->input_count; ++port)
    words.push_back(concat(op->inputs[port]->name, "="));
  const bool reads = op == &read_op();
  if (!reads && op != &write_op()) return words;
  for (const sigloom_format* format : registry.formats_for(before[reads ? 0 : 1])) {
    add_parameters(reads ? Declarations(format->read_options, format->read_option_count)
                         : Declarations(format->write_options, format->write_option_count),
                   typed, words);
  }
  return words;
}

Words for_pipeline(const Words& before) {
  if (before.empty()) return bundled_pipelines();
  Words words;
  for (const Node& key : load_pipeline(find_pipeline(before[0])).params.keys)
    words.push_back(key.text + "=");
  return words;
}

Words candidates(Words line, Registry& registry) {
  const std::string typed = line.back();
  line.pop_back();
  Words words;
  if (line.empty()) {
    for (const Command& command : commands()) words.emplace_back(command.name);
    return words;
  }
  const std::map<std::string, bool> options = options_of(line[0]);
  Words before;
  for (size_t i = 1; i < line.size(); ++i) {
    const bool takes_value = options.contains(line[i]) && options.at(line[i]);
    if (takes_value && ++i == line.size()) return {};
    if (!takes_value && !line[i].starts_with("--")) before.push_back(line[i]);
  }
  for (const auto& [name, takes_value] : options) words.push_back(name);
  if (typed.starts_with('-')) return words;
  if (line[0] == "apply") return for_apply(before, typed, registry);
  if (line[0] == "run" || line[0] == "check" || line[0] == "graph" || line[0] == "batch")
    return for_pipeline(before);
  if (!before.empty()) return {};
  if (line[0] == "plugin") return {"new", "test"};
  if (line[0] == "completion") return {"bash", "zsh"};
  return line[0] == "ops" ? op_names(registry) : Words();
}

}  // namespace

Status completion_command(const Options& options, Registry& registry) {
  const std::string& what = options.words[0];
  if (what == "bash" || what == "zsh") {
    const char* const file =
        what == "bash" ? "bash-completion/completions/sigloom" : "zsh/vendor-completions/_sigloom";
    print(read_file(installation_root() / "share" / file, 1 << 20));
    return Status::done;
  }
  if (what != "words" || options.words.size() < 2)
    throw Failure(Status::wrong, "usage: sigloom completion bash|zsh");
  for (const std::string& word :
       candidates({options.words.begin() + 1, options.words.end()}, registry)) {
    // The shell inserts what it is given, so a name from someone's pipeline must be plain.
    const bool plain = std::ranges::all_of(word, [](char letter) {
      return std::isalnum(letter & 0xff) != 0 ||
             std::string_view("._-=").find(letter) != std::string_view::npos;
    });
    if (plain && word.starts_with(options.words.back())) print(word + "\n");
  }
  return Status::done;
}

}  // namespace sigloom::framework
