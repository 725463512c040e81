#include "pipeline/description.hpp"

#include <algorithm>
#include <optional>
#include <sigloom/error.hpp>

#include "base/encoding.hpp"

namespace sigloom::framework {
namespace {

constexpr const char* unbound_mark = "${}";
constexpr size_t most_faults = 50;

std::vector<std::string> key_names(const Node& map) {
  std::vector<std::string> names;
  names.reserve(map.keys.size());
  for (const Node& key : map.keys) names.push_back(key.text);
  return names;
}

void read_steps(const Node& root, Description& pipeline) {
  const Node* steps = root.find("steps");
  if (steps == nullptr || steps->kind != Node::Kind::list || steps->items.empty()) {
    pipeline.problems.push_back({steps != nullptr ? steps->location : root.location, "",
                                 "'steps' must list at least one step, each starting '- op:'"});
    return;
  }
  for (const Node& step : steps->items) {
    const Node* op = step.find("op");
    if (op != nullptr && op->kind == Node::Kind::scalar) {
      pipeline.steps.push_back(step);
    } else {
      pipeline.problems.push_back({step.location, "", "a step needs 'op: NAME'"});
    }
  }
}

void require_version(const Node& root, Description& pipeline) {
  const Node* version = root.find("version");
  if (version == nullptr) {
    pipeline.problems.push_back({root.location, "", "'version' is missing; add 'version: 1'"});
  } else if (version->text != std::to_string(pipeline_version) && version->text != "1.0") {
    throw Failure(Status::wrong,
                  concat("this Sigloom reads pipelines of version ", pipeline_version, ", not ",
                         quote(to_yaml(*version)), "; install a newer one"),
                  version->location);
  }
}

Node step_of(const std::string& op) {
  Node step;
  step.set("op", Node::scalar(op));
  return step;
}

class Binder {
 public:
  explicit Binder(Description& pipeline) : pipeline_(pipeline) {}

  /// False if the value is exactly one param that is set to "", which means "not given".
  bool substitute(Node& node) {
    for (Node& item : node.items) substitute(item);
    if (std::ranges::any_of(node.items, unbound)) node = waiting(node);
    if (node.kind != Node::Kind::scalar || node.text.find("${") == std::string::npos) return true;
    if (node.text.starts_with("${") && node.text.find('}') == node.text.size() - 1) {
      const Node* value = look_up(node.text.substr(2, node.text.size() - 3), node);
      node = value != nullptr ? *value : waiting(node);
      return node.kind != Node::Kind::scalar || !node.text.empty();
    }
    const std::optional<std::string> text = interpolate(node);
    node = text ? Node::scalar(*text, node.location) : waiting(node);
    return true;
  }

 private:
  static Node waiting(const Node& node) {
    return {Node::Kind::empty, unbound_mark, {}, {}, node.location};
  }

  const Node* look_up(const std::string& name, const Node& user) {
    const Node* value = pipeline_.params.find(name);
    if (value == nullptr) {
      pipeline_.problems.push_back({user.location, "",
                                    concat(quote(name), " is not under 'params'",
                                           suggest(name, key_names(pipeline_.params)))});
      // Each suggestion searches all the params.
      if (pipeline_.problems.size() >= most_faults) {
        throw Failure(Status::wrong, std::move(pipeline_.problems));
      }
      return nullptr;
    }
    charge(*value, user);
    return value->kind == Node::Kind::empty ? nullptr : value;
  }

  void charge(const Node& value, const Node& user) {
    size_ += 64 + value.text.size();
    if (size_ > 16 * largest_pipeline) {
      throw Failure(Status::wrong, "the params make the pipeline too large", user.location);
    }
    for (const Node& item : value.items) charge(item, user);
  }

  std::optional<std::string> interpolate(const Node& node) {
    const std::string& text = node.text;
    std::string result;
    for (size_t at = 0; at < text.size(); ++at) {
      if (text.compare(at, 3, "$${") == 0) {
        result += "${";
        at += 2;
      } else if (text.compare(at, 2, "${") == 0) {
        const size_t end = text.find('}', at);
        if (end == std::string::npos) {
          pipeline_.problems.push_back({node.location, "", "'${' is never closed; add '}'"});
          return std::nullopt;
        }
        const Node* value = look_up(text.substr(at + 2, end - at - 2), node);
        if (value == nullptr) return std::nullopt;
        result += value->text.empty() && !value->items.empty() ? to_yaml(*value) : value->text;
        at = end;
      } else {
        result += text[at];
      }
    }
    return result;
  }

  Description& pipeline_;
  size_t size_ = 0;
};

/// Keeps a literal "${" from being read as a param.
Node escaped(Node node) {
  for (Node& item : node.items) item = escaped(item);
  for (size_t at = 0; (at = node.text.find("${", at)) != std::string::npos; at += 3) {
    node.text.insert(at, 1, '$');
  }
  return node;
}

}  // namespace

Description parse_pipeline(const std::string& bytes, const std::string& file) {
  Description pipeline;
  const Node root = parse_yaml(decode_text(bytes, file), file, pipeline.problems);
  if (root.kind != Node::Kind::map) {
    throw Failure(Status::wrong, "a pipeline is a YAML map with 'version: 1' and 'steps'",
                  {file, 1, 1});
  }
  require_version(root, pipeline);
  const std::vector<std::string> known{"version", "description", "precision", "params", "steps"};
  for (const Node& key : root.keys) {
    if (std::ranges::find(known, key.text) != known.end()) continue;
    pipeline.problems.push_back(
        {key.location, "", concat("unknown key ", quote(key.text), suggest(key.text, known))});
  }
  if (const Node* text = root.find("description")) pipeline.description = text->text;
  if (const Node* precision = root.find("precision")) pipeline.precision = *precision;
  if (const Node* params = root.find("params")) {
    if (params->kind == Node::Kind::map || params->kind == Node::Kind::empty) {
      pipeline.params = *params;
    } else {
      pipeline.problems.push_back({params->location, "", "'params' takes 'name: default' lines"});
    }
  }
  read_steps(root, pipeline);
  return pipeline;
}

Description load_pipeline(const std::string& path) {
  return parse_pipeline(read_file(path, largest_pipeline), path);
}

Description pipeline_from_words(const std::string& input, const std::string& output,
                                const std::vector<std::string>& words) {
  Description pipeline;
  std::vector<Node>& steps = pipeline.steps;
  for (const std::string& word : words) {
    const size_t equals = word.find('=');
    if (equals == std::string::npos) {
      steps.push_back(step_of(word));
    } else if (steps.empty()) {
      throw Failure(Status::wrong, concat(quote(word), " comes before any op; to set an option of ",
                                          "the input file, put 'read' before it"));
    } else if (const std::string key = word.substr(0, equals); steps.back().find(key) != nullptr) {
      pipeline.problems.push_back({{}, "", quote(key) + " is given twice; remove one"});
    } else {
      steps.back().set(key, parse_word(word.substr(equals + 1)));
    }
  }
  const auto is_open = [](const Node& step, const char* op) {
    return step.find("op")->text == op && step.find("path") == nullptr;
  };
  if (input != "none") {
    if (steps.empty() || !is_open(steps[0], "read")) steps.insert(steps.begin(), step_of("read"));
    steps.front().set("path", Node::scalar(input));
  }
  if (steps.empty()) throw Failure(Status::wrong, "with no input file, start with 'generate'");
  if (output != "none") {
    if (!is_open(steps.back(), "write")) steps.push_back(step_of("write"));
    steps.back().set("path", Node::scalar(output));
  }
  return pipeline;
}

Arguments parse_arguments(const std::vector<std::string>& words) {
  Arguments arguments;
  for (const std::string& word : words) {
    const size_t equals = word.find('=');
    if (equals == std::string::npos || equals == 0) {
      throw Failure(Status::wrong, concat("expected name=value, not ", quote(word)));
    }
    const std::string name = word.substr(0, equals);
    if (std::ranges::count(arguments, name, &Arguments::value_type::first) > 0) {
      throw Failure(Status::wrong, quote(name) + " is given twice; remove one");
    }
    arguments.emplace_back(name, parse_word(word.substr(equals + 1)));
  }
  return arguments;
}

Description bind_params(Description pipeline, const Arguments& arguments) {
  for (const auto& [name, value] : arguments) {
    if (pipeline.params.find(name) != nullptr) {
      pipeline.params.set(name, value);
      continue;
    }
    pipeline.problems.push_back({{},
                                 "",
                                 concat("the pipeline has no param ", quote(name),
                                        suggest(name, key_names(pipeline.params)))});
  }
  for (size_t i = 0; i < pipeline.params.keys.size(); ++i) {
    if (pipeline.params.items[i].kind != Node::Kind::empty) continue;
    pipeline.missing.push_back(pipeline.params.keys[i].text);
  }
  Binder binder(pipeline);
  if (!binder.substitute(pipeline.precision)) pipeline.precision = {};
  for (Node& step : pipeline.steps) {
    for (auto i = std::ssize(step.keys) - 1; i >= 0; --i) {
      if (binder.substitute(step.items[i]) || step.keys[i].text == "op") continue;
      step.keys.erase(step.keys.begin() + i);
      step.items.erase(step.items.begin() + i);
    }
  }
  pipeline.params = {};
  return pipeline;
}

Description bind_words(Description pipeline, const std::vector<std::string>& words) {
  std::vector<std::string> named;
  std::vector<std::string> files;
  for (const std::string& word : words) {
    // A name has no dot or slash, so ./a=b.png is a file.
    const size_t end = word.find_first_of("=./");
    const bool assigns = (end != std::string::npos && word[end] == '=') ||
                         pipeline.params.find(word.substr(0, word.find('='))) != nullptr;
    (assigns ? named : files).push_back(word);
  }
  Arguments arguments = parse_arguments(named);
  auto file = files.begin();
  for (const std::string name : {"input", "output"}) {
    if (file != files.end() && pipeline.params.find(name) != nullptr &&
        std::ranges::count(arguments, name, &Arguments::value_type::first) == 0) {
      arguments.emplace_back(name, Node::scalar(*file++));
    }
  }
  if (file != files.end()) {
    throw Failure(Status::wrong,
                  concat("expected name=value, not ", quote(*file),
                         "; only a pipeline's input and output go by position, and 'sigloom batch' "
                         "takes many files"));
  }
  return bind_params(std::move(pipeline), arguments);
}

bool unbound(const Node& value) {
  return value.kind == Node::Kind::empty && value.text == unbound_mark;
}

std::string to_yaml(const Description& pipeline) {
  std::string text = concat("version: ", pipeline_version, "\n");
  if (!pipeline.description.empty()) {
    text += concat("description: ", to_yaml(Node::scalar(pipeline.description)), "\n");
  }
  if (pipeline.precision.kind != Node::Kind::empty) {
    text += concat("precision: ", to_yaml(pipeline.precision), "\n");
  }
  text += "steps:\n";
  for (const Node& step : pipeline.steps) {
    for (size_t i = 0; i < step.keys.size(); ++i) {
      const Node& item = step.items[i];
      const bool is_file = step.keys[i].text == "path" && !item.text.empty();
      text += concat(i == 0 ? "  - " : "    ", to_yaml(step.keys[i]), ": ",
                     to_yaml(escaped(is_file ? Node::scalar(item.text) : item)), "\n");
    }
  }
  return text;
}

}  // namespace sigloom::framework
