#include "check/check.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "host/call.hpp"
#include "pipeline/ordering.hpp"
#include "pipeline/parameters.hpp"
#include "plugins/format_choice.hpp"

namespace sigloom::framework {
namespace {

using PortList = std::span<const sigloom_port* const>;

PortList inputs_of(const sigloom_op& op) { return {op.inputs, op.input_count}; }
PortList outputs_of(const sigloom_op& op) { return {op.outputs, op.output_count}; }

template <class Declared>
std::vector<std::string> names_of(std::span<const Declared* const> items) {
  std::vector<std::string> names;
  for (const Declared* item : items) names.emplace_back(item->name);
  return names;
}

std::optional<size_t> find_port(PortList ports, std::string_view name) {
  for (size_t i = 0; i < ports.size(); ++i) {
    if (name == ports[i]->name) return i;
  }
  return std::nullopt;
}

bool fits(const Node& value, const sigloom_parameter& declaration) {
  try {
    parse_value(value, declaration);
    return true;
  } catch (const Error&) {
    // What has no letters is a mistyped number, not a file.
    return value.kind != Node::Kind::scalar ||
           value.text.find_first_not_of("0123456789.,:+- ") == std::string::npos;
  }
}

class Checker {
 public:
  Checker(const Description& pipeline, Registry& registry)
      : pipeline_(pipeline), registry_(registry), problems_(pipeline.problems) {}

  Graph run() {
    const bool everywhere_double = is_double(pipeline_.precision, false, "");
    for (const Node& written : pipeline_.steps) add_step(written);
    const size_t written_count = steps_.size();
    name_steps();
    for (size_t index = 0; index < written_count; ++index) {
      if (steps_[index].op == nullptr) continue;
      if (const Node* precision = steps_[index].written.find("precision")) {
        steps_[index].double_precision = is_double(*precision, false, steps_[index].label());
      } else {
        steps_[index].double_precision = everywhere_double;
      }
      connect(index);
    }
    for (CheckedStep& step : steps_) check_parameters(step);
    std::vector<CheckedStep> ordered = in_running_order(std::move(steps_), problems_);
    if (!problems_.empty()) {
      std::ranges::stable_sort(problems_, {}, [](const Diagnostic& problem) {
        return std::tuple(problem.location.line, problem.location.column);
      });
      // An alias repeats a step's faults at one place.
      const auto repeats = std::ranges::unique(problems_, {}, &Diagnostic::text);
      problems_.erase(repeats.begin(), repeats.end());
      throw Failure(Status::wrong, problems_);
    }
    return {std::move(ordered), pipeline_.missing};
  }

 private:
  void complain(const Node& where, const CheckedStep& step, const std::string& message) {
    problems_.push_back({where.location, step.label(), message});
  }

  bool is_double(const Node& value, bool otherwise, const std::string& step) {
    if (value.kind == Node::Kind::empty) return otherwise;
    if (value.text != "single" && value.text != "double") {
      problems_.push_back({value.location, step,
                           "'precision' takes single or double, not " + quote(to_yaml(value))});
    }
    return value.text == "double";
  }

  size_t add_step(const Node& written) {
    CheckedStep& step = steps_.emplace_back();
    step.written = written;
    const Node& op = *written.find("op");
    step.op = unbound(op) ? nullptr : registry_.find_op(op.text);
    if (step.op != nullptr) {
      step.inputs.resize(step.op->input_count);
      step.wanted.resize(step.op->output_count);
    } else if (!unbound(op)) {
      problems_.push_back({op.location, "", registry_.explain_missing_op(op.text)});
    }
    return steps_.size() - 1;
  }

  /// A step with no id is called by its op, and numbered from the second on.
  void name_steps() {
    for (size_t index = 0; index < steps_.size(); ++index) {
      const Node* id = steps_[index].written.find("id");
      if (id == nullptr) continue;
      steps_[index].id = id->text;
      if (id->kind != Node::Kind::scalar || id->text.empty() ||
          id->text.find('.') != std::string::npos) {
        problems_.push_back({id->location, "", "an id is a name with no dot in it"});
      } else if (!ids_.emplace(id->text, index).second) {
        problems_.push_back({id->location, "", concat("the id ", quote(id->text), " is taken")});
      }
    }
    for (size_t index = 0; index < steps_.size(); ++index) {
      if (steps_[index].id.empty()) name_step(index, steps_[index].written.find("op")->text);
    }
  }

  void name_step(size_t index, const std::string& base) {
    std::string id = base;
    int& number = repeats_.try_emplace(base, 1).first->second;
    while (!ids_.emplace(id, index).second) id = concat(base, "-", ++number);
    steps_[index].id = id;
  }

  std::optional<Stream> resolve(const Node& reference, const CheckedStep& user) {
    if (unbound(reference)) return std::nullopt;
    const std::string& text = reference.text;
    const size_t dot = ids_.contains(text) ? std::string::npos : text.rfind('.');
    const auto found = ids_.find(text.substr(0, dot));
    if (reference.kind != Node::Kind::scalar || found == ids_.end()) {
      std::vector<std::string> ids;
      ids.reserve(ids_.size());
      for (const auto& entry : ids_) ids.push_back(entry.first);
      complain(reference, user,
               concat("no step has the id ", quote(text.substr(0, dot)),
                      problems_.size() < 100 ? suggest(text.substr(0, dot), ids) : ""));
      return std::nullopt;
    }
    return output_of(found->second, dot == std::string::npos ? "" : text.substr(dot + 1), reference,
                     user);
  }

  std::optional<Stream> output_of(size_t index, const std::string& name, const Node& where,
                                  const CheckedStep& user) {
    // A `write` hands on what it was given, so that a pipeline can go on after it.
    for (size_t hops = 0; steps_[index].writes() && name.empty() && hops < steps_.size(); ++hops) {
      const Node* from = steps_[index].written.find("from");
      if (from != nullptr && !steps_[index].inputs[0]) break;
      if (from != nullptr) return steps_[index].inputs[0];
      if (index == 0) break;
      --index;
    }
    const CheckedStep& source = steps_[index];
    if (source.op == nullptr) return std::nullopt;
    const PortList ports = outputs_of(*source.op);
    if (name.empty() && !ports.empty()) return Stream{index, 0};
    if (const auto port = find_port(ports, name)) return Stream{index, *port};
    complain(where, user,
             concat("step ", source.label(), " has no output",
                    name.empty() ? "" : " " + quote(name), suggest(name, names_of(ports))));
    return std::nullopt;
  }

  /// `sources` is one reference, or a list for the ports from `port` on.
  void connect_port(CheckedStep& step, size_t port, const Node& sources, std::set<size_t>& given) {
    const PortList ports = inputs_of(*step.op);
    const std::span<const Node> list =
        sources.kind == Node::Kind::list ? std::span(sources.items) : std::span(&sources, 1);
    for (const Node& source : list) {
      if (port >= ports.size() && (ports.back()->flags & SIGLOOM_PORT_REPEATED) == 0) {
        return complain(source, step, concat("too many inputs: the op has ", ports.size()));
      }
      step.inputs.resize(std::max(step.inputs.size(), port + 1));
      given.insert(port);
      step.inputs[port++] = resolve(source, step);
    }
  }

  void connect(size_t index) {
    CheckedStep& step = steps_[index];
    const PortList ports = inputs_of(*step.op);
    std::set<size_t> given;
    if (const Node* from = step.written.find("from"); from != nullptr && ports.empty()) {
      complain(*from, step, "the op takes no input; remove 'from'");
    } else if (from != nullptr && from->kind == Node::Kind::map) {
      for (size_t i = 0; i < from->keys.size(); ++i) {
        const Node& key = from->keys[i];
        if (const auto port = find_port(ports, key.text)) {
          connect_port(step, *port, from->items[i], given);
        } else {
          complain(
              key, step,
              concat("the op has no input ", quote(key.text), suggest(key.text, names_of(ports))));
        }
      }
    } else if (from != nullptr) {
      connect_port(step, 0, *from, given);
    }
    attach_files(index, given);
    if (!ports.empty() && index > 0 && given.insert(0).second) {
      step.inputs[0] = output_of(index - 1, "", step.written, step);
    }
    for (size_t port = 0; port < ports.size(); ++port) {
      if (given.contains(port) || (ports[port]->flags & SIGLOOM_PORT_OPTIONAL) != 0) continue;
      const std::string name = ports[port]->name;
      complain(step.written, step,
               port == 0 ? "there is no step before this one; start with 'read' or 'generate'"
                         : concat("the input '", name, "' is not connected; give a file as '", name,
                                  "', or a step with 'from: {", name, ": ID}'"));
    }
  }

  /// Turns `psf: blur.tif` into a `read`, and `scales: map.tif` into a `write`.
  void attach_files(size_t index, std::set<size_t>& given) {
    CheckedStep& step = steps_[index];
    const Declarations declarations(step.op->parameters, step.op->parameter_count);
    Node kept = step.written;
    kept.keys.clear();
    kept.items.clear();
    for (size_t i = 0; i < step.written.keys.size(); ++i) {
      const std::string& key = step.written.keys[i].text;
      const Node& value = step.written.items[i];
      const sigloom_parameter* parameter = find_declaration(declarations, key);
      const auto input = find_port(inputs_of(*step.op), key);
      const auto output = find_port(outputs_of(*step.op), key);
      if ((!input && !output) || (parameter != nullptr && (!input || fits(value, *parameter)))) {
        kept.keys.push_back(step.written.keys[i]);
        kept.items.push_back(value);
      } else if (!input) {
        steps_[add_file_step("write", value, step.id + ":" + key)].inputs[0] = {index, *output};
      } else if (!given.insert(*input).second) {
        complain(value, step, concat("the input '", key, "' is given both here and in 'from'"));
      } else {
        attach_inputs(step, *input, value);
      }
    }
    step.written = std::move(kept);
  }

  void attach_inputs(CheckedStep& step, size_t port, const Node& value) {
    const sigloom_port& declared = *step.op->inputs[port];
    const bool several = (declared.flags & SIGLOOM_PORT_REPEATED) != 0 && !value.items.empty();
    for (const Node& path : several ? std::span(value.items) : std::span(&value, 1)) {
      step.inputs.resize(std::max(step.inputs.size(), port + 1));
      step.inputs[port++] = {add_file_step("read", path, step.id + ":" + declared.name), 0};
    }
  }

  size_t add_file_step(const char* op, const Node& path, const std::string& id) {
    Node written;
    written.location = path.location;
    written.set("op", Node::scalar(op, path.location));
    written.set("path", path);
    const size_t index = add_step(written);
    name_step(index, id);
    return index;
  }

  void check_parameters(CheckedStep& step) {
    if (step.op == nullptr) return;
    const size_t earlier = problems_.size();
    const Declarations declarations(step.op->parameters, step.op->parameter_count);
    step.parameters = parse_parameters(step.written, declarations, step.label(), problems_);
    std::vector<std::string> known = names_of(declarations);
    if (step.reads() || step.writes()) check_format_options(step, registry_, known, problems_);
    for (const Node& key : step.written.keys) {
      if (is_reserved_key(key.text) || std::ranges::count(known, key.text) > 0) continue;
      std::vector<std::string> choices = known;
      for (size_t port = 1; port < step.op->input_count; ++port) {
        const char* const name = step.op->inputs[port]->name;
        if (std::ranges::count(choices, name) == 0) choices.emplace_back(name);
      }
      complain(key, step,
               concat("unknown parameter ", quote(key.text),
                      choices.empty() ? "; the op has none" : suggest(key.text, choices)));
    }
    if (step.op->check == nullptr || problems_.size() > earlier ||
        std::ranges::any_of(step.written.items, unbound)) {
      return;
    }
    try {
      run_check(step);
    } catch (const Failure& failure) {
      problems_.push_back(failure.diagnostics().front());
    }
  }

  static void run_check(const CheckedStep& step) {
    Context context;
    Call call(context, step);
    const std::vector<sigloom_value> values = step.parameters.raw();
    call.require(step.op->check(step.op, &host_table(), &call, {values.data(), values.size()}));
  }

  const Description& pipeline_;
  Registry& registry_;
  std::vector<Diagnostic> problems_;
  std::deque<CheckedStep> steps_;
  std::map<std::string, size_t> ids_;
  std::map<std::string, int> repeats_;
};

}  // namespace

Graph check(const Description& pipeline, Registry& registry) {
  return Checker(pipeline, registry).run();
}

}  // namespace sigloom::framework
