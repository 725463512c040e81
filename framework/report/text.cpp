#include "report/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "pipeline/parameters.hpp"

namespace sigloom::framework {
namespace {

std::string describe_parameters(const char* heading, Declarations declarations) {
  std::string text = declarations.empty() ? "" : concat("\n", heading, ":\n");
  for (const sigloom_parameter* parameter : declarations) {
    text += concat("  ", parameter->name);
    if (parameter->initial != nullptr) text += concat("=", parameter->initial);
    if ((parameter->flags & SIGLOOM_PARAMETER_REQUIRED) != 0) text += " (required)";
    std::string help = parameter->help != nullptr ? parameter->help : "";
    if (!help.empty()) help += help.ends_with('.') ? " " : ". ";
    const bool has_unit = parameter->unit != nullptr && *parameter->unit != 0 &&
                          parameter->kind != SIGLOOM_PARAMETER_LENGTH;
    text += "\n" + wrapped(concat(help, "Takes ", describe_type(*parameter),
                                  has_unit ? concat(" (", parameter->unit, ")") : "", "."),
                           6);
  }
  return text;
}

std::string describe_ports(const char* heading, std::span<const sigloom_port* const> ports) {
  std::string text = ports.size() < 2 ? "" : concat("\n", heading, ":\n");
  for (const sigloom_port* port : ports.size() < 2 ? ports.first(0) : ports) {
    text +=
        concat("  ", port->name, (port->flags & SIGLOOM_PORT_OPTIONAL) != 0 ? " (optional)" : "",
               (port->flags & SIGLOOM_PORT_REPEATED) != 0 ? " (one or more)" : "", "\n",
               wrapped(port->help != nullptr ? port->help : "", 6));
  }
  return text;
}

std::string describe_plane(const Plane& plane) {
  const bool narrow = plane.source_bits > 0 && plane.type == plane.source_type;
  return concat(plane.box.describe(), " ", name_of(plane.type),
                narrow ? concat(", ", plane.source_bits, " bits") : "");
}

std::string describe_metadata(const Values& metadata, std::string_view indent) {
  std::string text;
  for (const auto& [key, value] : metadata.entries()) {
    if (key.starts_with("local.")) continue;
    text += concat(indent, printable(key), ": ", describe_value(value), "\n");
  }
  return text;
}

}  // namespace

std::string wrapped(std::string_view text, size_t indent) {
  constexpr size_t width = 96;
  std::string result;
  for (const std::string& paragraph : split(text, '\n')) {
    std::string line;
    for (const std::string& word : split(paragraph, ' ')) {
      if (!line.empty() && indent + line.size() + 1 + word.size() > width) {
        result += std::string(indent, ' ') + std::exchange(line, {}) + "\n";
      }
      line += (line.empty() ? "" : " ") + word;
    }
    result += std::string(indent, ' ') + line + "\n";
  }
  return result;
}

std::string printable(std::string_view text) {
  std::string result;
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    result += code < 0x20 || code == 0x7f ? fmt::format("\\x{:02x}", code) : std::string(1, letter);
  }
  return result;
}

std::string describe_shape(const Dataset& dataset) {
  if (dataset.kind == "table" && dataset.sliceable()) {
    return concat("a table of ", dataset.slice_count(), " rows and ", dataset.planes.size(),
                  " columns");
  }
  std::vector<std::string> parts;
  for (const Plane& plane : dataset.planes) {
    parts.push_back((dataset.planes.size() > 1 ? printable(plane.name) + " " : "") +
                    describe_plane(plane));
    if (parts.size() == 4 && dataset.planes.size() > 4) {
      parts.back() = concat(dataset.planes.size() - 3, " more planes");
      break;
    }
  }
  return (dataset.kind == "array" ? "" : printable(dataset.kind) + ": ") + join(parts, "; ");
}

std::string describe_value(const Value& value) {
  return describe_value(value, [](double number) {
    const bool whole = number == std::trunc(number) && std::abs(number) < 1e15;
    return whole ? concat(static_cast<Index>(number)) : concat(number);
  });
}

std::string describe_value(const Value& value, const std::function<std::string(double)>& spell) {
  constexpr size_t longest = 16;
  if (value.is_text) {
    const bool binary = value.text.find('\0') != std::string::npos;
    return binary || value.text.size() > 2000 ? concat("(", value.text.size(), " bytes)")
                                              : printable(value.text);
  }
  std::vector<std::string> items;
  for (const double number : value.numbers) {
    if (items.size() == longest) {
      items.push_back(concat("... ", value.numbers.size(), " in all"));
      break;
    }
    items.push_back(spell(number));
  }
  return items.size() == 1 ? items[0] : concat("[", join(items, ", "), "]");
}

std::string describe_seconds(double seconds) {
  if (seconds < 60) return fmt::format("{:.{}f} s", seconds, seconds < 1 ? 3 : 1);
  const auto whole = static_cast<Index>(std::min(seconds, 1e9));
  if (whole < 3600) return fmt::format("{}:{:02}", whole / 60, whole % 60);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

std::vector<std::string> list_warnings(const Report& report) {
  std::vector<std::string> lines;
  for (const StepReport& step : report.steps) {
    for (const std::string& warning : step.warnings) {
      lines.push_back(concat("step ", step.label, ": ", warning));
    }
  }
  return lines;
}

std::string describe_outline(const Report& report) {
  size_t width = 0;
  for (const StepReport& step : report.steps) width = std::max(width, step.label.size());
  std::string text;
  for (const StepReport& step : report.steps) {
    std::string label = printable(step.label);
    for (const auto& [port, dataset] : step.outputs) {
      text += fmt::format("{:{}}  {}{}\n", std::exchange(label, {}), width,
                          step.outputs.size() > 1 ? port + ": " : "", describe_shape(dataset));
    }
    if (step.outputs.empty()) text += label + "\n";
  }
  text += concat("Peak memory: about ", describe_bytes(report.planned_memory), " of a budget of ",
                 describe_bytes(report.budget), "\n");
  if (report.planned_scratch == 0) return text;
  return concat(text, "Scratch space: ", describe_bytes(report.planned_scratch), "\n");
}

std::string describe_file(const StepReport& read) {
  const Dataset& dataset = read.outputs.at(0).second;
  std::string text = concat("format: ", read.format, "\nkind: ", printable(dataset.kind), "\n");
  for (const Plane& plane : dataset.planes) {
    text += concat("plane ", printable(plane.name), ": ", describe_plane(plane), "\n",
                   describe_metadata(plane.metadata, "  "));
  }
  return text + describe_metadata(dataset.metadata, "");
}

std::string summary_of(const char* help) {
  const std::string text = help != nullptr ? help : "";
  return text.substr(0, text.find('\n'));
}

std::string describe_op(const sigloom_op& op) {
  std::string text = concat(op.name, "\n", wrapped(op.help != nullptr ? op.help : "", 2),
                            describe_parameters("Parameters", {op.parameters, op.parameter_count}),
                            describe_ports("Inputs", {op.inputs, op.input_count}),
                            describe_ports("Outputs", {op.outputs, op.output_count}));
  if (op.example == nullptr || *op.example == 0) return text;
  return concat(text, "\nExample:\n  sigloom apply none none ", op.example, "\n");
}

std::string describe_format(const sigloom_format& format) {
  return concat(
      format.name, " (.", join(split(format.extensions, ' '), " ."), ")\n",
      wrapped(format.help != nullptr ? format.help : "", 2),
      describe_parameters("Options of read", {format.read_options, format.read_option_count}),
      describe_parameters("Options of write", {format.write_options, format.write_option_count}));
}

}  // namespace sigloom::framework
