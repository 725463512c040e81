#include "report/usage.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <nlohmann/json.hpp>
#include <sstream>

#include "base/encoding.hpp"
#include "check/library.hpp"
#include "pipeline/parameters.hpp"
#include "report/text.hpp"

namespace sigloom::framework {
namespace {

std::string as_sentence(std::string text) {
  if (text.empty()) return text;
  // A word such as auto, which the user may have to type, keeps its small letter.
  if (!text.starts_with("auto")) text[0] = static_cast<char>(std::toupper(text[0] & 0xff));
  return text + (text.ends_with('.') ? " " : ". ");
}

/// What follows a # that stands outside quotes.
std::string comment_in(const std::string& line) {
  char quote_mark = 0;
  for (size_t at = 1; at < line.size(); ++at) {
    const bool starts_word = line[at - 1] == ' ' || line[at - 1] == '\t';
    if (quote_mark != 0) {
      quote_mark = line[at] == quote_mark ? '\0' : quote_mark;
    } else if (starts_word && (line[at] == '"' || line[at] == '\'')) {
      quote_mark = line[at];
    } else if (starts_word && line[at] == '#') {
      return join(split(line.substr(at + 1), ' '), " ");
    }
  }
  return "";
}

struct Meaning {
  std::string help;
  std::string takes;
};

Meaning meaning_for(const sigloom_op& op, const std::string& key) {
  if (key == "path") return {&op == &read_op() ? "The file to read" : "The file to write", ""};
  if (const auto* parameter = find_declaration({op.parameters, op.parameter_count}, key)) {
    const auto named = [&key](const sigloom_port* port) { return key == port->name; };
    const bool is_input = std::ranges::any_of(std::span(op.inputs, op.input_count), named);
    return {parameter->help,
            concat("Takes ", describe_type(*parameter), is_input ? ", or a file." : ".")};
  }
  for (const auto ports :
       {std::span(op.inputs, op.input_count), std::span(op.outputs, op.output_count)}) {
    for (const sigloom_port* port : ports) {
      if (key == port->name && port->help != nullptr) return {port->help, "Takes a file."};
    }
  }
  return {};
}

/// From the first step that takes the param as the whole of a value.
Meaning meaning_of(const Description& pipeline, const std::string& param, Registry& registry) {
  for (const Node& step : pipeline.steps) {
    for (size_t i = 0; i < step.keys.size(); ++i) {
      if (step.items[i].text != "${" + param + "}") continue;
      const sigloom_op* const op = registry.find_op(step.find("op")->text);
      if (op != nullptr) return meaning_for(*op, step.keys[i].text);
    }
  }
  return {};
}

}  // namespace

std::string describe_pipelines() {
  std::string text;
  for (const std::string& name : bundled_pipelines()) {
    text += fmt::format("{:24} {}\n", printable(name),
                        printable(load_pipeline(find_bundled(name)).description));
  }
  return text + "\nRun one as 'sigloom run NAME IN OUT'. 'sigloom run NAME --help' explains it.\n";
}

Json pipelines_to_json() {
  Json object{{"version", json_version}, {"pipelines", Json::array()}};
  for (const std::string& name : bundled_pipelines()) {
    object["pipelines"].push_back(
        {{"name", name}, {"description", load_pipeline(find_bundled(name)).description}});
  }
  return object;
}

std::string describe_pipeline(const std::string& name, const std::string& file,
                              Registry& registry) {
  const std::string bytes = read_file(file, largest_pipeline);
  const Description pipeline = parse_pipeline(bytes, file);
  std::vector<std::string> lines;
  std::istringstream source(decode_text(bytes, file));
  for (std::string line; std::getline(source, line);) lines.push_back(line);

  const Node& params = pipeline.params;
  std::string text = concat("sigloom run ", printable(name));
  for (const auto& [param, word] : {std::pair("input", "IN"), {"output", "OUT"}}) {
    if (const Node* const value = params.find(param))
      text += value->kind == Node::Kind::empty ? concat(" ", word) : concat(" [", word, "]");
  }
  text += concat(" [name=value ...]\n", wrapped(printable(pipeline.description), 2),
                 params.keys.empty() ? "" : "\nParams:\n");
  const auto line_of = [](const Node& key) { return key.location.line; };
  for (size_t i = 0; i < params.keys.size(); ++i) {
    const Node& key = params.keys[i];
    const Node& value = params.items[i];
    const bool alone = std::ranges::count(params.keys, line_of(key), line_of) == 1 &&
                       line_of(key) >= 1 && line_of(key) <= std::ssize(lines);
    const std::string comment = alone ? comment_in(lines[line_of(key) - 1]) : "";
    const Meaning meaning = meaning_of(pipeline, key.text, registry);
    const bool unset = value.kind == Node::Kind::scalar && value.text.empty();
    const std::string initial = value.kind == Node::Kind::empty ? " (required)"
                                : unset                         ? " (optional)"
                                                                : "=" + to_yaml(value);
    text += concat(
        "  ", printable(key.text + initial), "\n",
        wrapped(printable(as_sentence(comment.empty() ? meaning.help : comment) + meaning.takes),
                6));
  }
  return text + "\n'sigloom run --help' lists the options that every pipeline takes.\n";
}

}  // namespace sigloom::framework
