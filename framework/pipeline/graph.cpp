#include "pipeline/graph.hpp"

namespace sigloom::framework {
namespace {

std::string dot_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += letter == '\n' ? "\\n" : letter == '&' ? "&amp;" : std::string(1, letter);
  }
  return quoted + '"';
}

}  // namespace

std::string CheckedStep::label() const {
  const std::string name = op != nullptr ? op->name : id;
  return id == name || id.starts_with(name + "-") ? id : concat(id, " (", name, ")");
}

Location CheckedStep::locate(std::string_view parameter) const {
  const Node* given = written.find(parameter);
  return (given != nullptr && given->location.line > 0 ? *given : written).location;
}

std::string to_dot(const Graph& graph) {
  std::string text = "digraph pipeline {\n  node [shape=box, style=rounded];\n";
  for (size_t index = 0; index < graph.steps.size(); ++index) {
    const CheckedStep& step = graph.steps[index];
    const std::string path = step.parameters.text("path", "");
    text +=
        concat("  s", index,
               " [label=", dot_string(step.label() + (path.empty() ? "" : "\n" + path)), "];\n");
    for (size_t port = 0; port < step.inputs.size(); ++port) {
      const std::optional<Stream>& input = step.inputs[port];
      if (!input) continue;
      std::vector<std::string> names;
      if (input->port > 0)
        names.emplace_back(graph.steps[input->step].op->outputs[input->port]->name);
      if (port > 0)
        names.emplace_back(step.op->inputs[std::min(port, step.op->input_count - 1)]->name);
      text +=
          concat("  s", input->step, " -> s", index,
                 names.empty() ? "" : " [label=" + dot_string(join(names, " to ")) + "]", ";\n");
    }
  }
  return text + "}\n";
}

}  // namespace sigloom::framework
