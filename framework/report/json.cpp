#include "report/json.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "base/limits.hpp"
#include "pipeline/parameters.hpp"

namespace sigloom::framework {
namespace {

Json number_to_json(double number) {
  if (std::isnan(number)) return "nan";
  if (std::isinf(number)) return number > 0 ? "inf" : "-inf";
  if (number == std::trunc(number) && std::abs(number) < 0x1p53) return static_cast<Index>(number);
  return number;
}

const char* or_empty(const char* text) { return text != nullptr ? text : ""; }

Json parameters_to_json(Declarations declarations) {
  constexpr std::array kinds{"flag", "integer", "number", "length", "choice", "text"};
  Json list = Json::array();
  for (const sigloom_parameter* parameter : declarations) {
    Json& item = list.emplace_back(Json::object());
    item["name"] = parameter->name;
    item["kind"] = kinds.at(parameter->kind);
    item["takes"] = describe_type(*parameter);
    item["help"] = or_empty(parameter->help);
    item["required"] = (parameter->flags & SIGLOOM_PARAMETER_REQUIRED) != 0;
    item["list"] = (parameter->flags & SIGLOOM_PARAMETER_LIST) != 0;
    item["default"] = parameter->initial != nullptr ? Json(parameter->initial) : Json();
    item["words"] = split(or_empty(parameter->words), ' ');
    item["unit"] = or_empty(parameter->unit);
    const bool above = (parameter->flags & SIGLOOM_PARAMETER_ABOVE_MINIMUM) != 0;
    if (std::isfinite(parameter->minimum))
      item[above ? "above" : "minimum"] = number_to_json(parameter->minimum);
    if (std::isfinite(parameter->maximum)) item["maximum"] = number_to_json(parameter->maximum);
  }
  return list;
}

Json ports_to_json(std::span<const sigloom_port* const> ports) {
  Json list = Json::array();
  for (const sigloom_port* port : ports) {
    Json& item = list.emplace_back(Json::object());
    item["name"] = port->name;
    item["help"] = or_empty(port->help);
    item["optional"] = (port->flags & SIGLOOM_PORT_OPTIONAL) != 0;
    item["repeated"] = (port->flags & SIGLOOM_PORT_REPEATED) != 0;
  }
  return list;
}

}  // namespace

Json to_json(const Values& values) {
  Json object = Json::object();
  for (const auto& [key, value] : values.entries()) {
    Json list = Json::array();
    for (const double number : value.numbers) list.push_back(number_to_json(number));
    const Json numbers = list.size() == 1 ? list[0] : list;
    object[key] = value.is_text ? Json(value.text) : numbers;
  }
  return object;
}

Json to_json(const Dataset& dataset) {
  Json object;
  object["kind"] = dataset.kind;
  for (const Plane& plane : dataset.planes) {
    Json& item = object["planes"].emplace_back(Json::object());
    item["name"] = plane.name;
    item["axes"] = plane.box.names();
    item["shape"] = Json::array();
    for (const Index length : std::span(plane.box.shape, plane.box.rank)) {
      item["shape"].push_back(length == open_length ? Json() : Json(length));
    }
    item["type"] = name_of(plane.type);
    if (plane.source_bits > 0) item["bits"] = plane.source_bits;
    item["metadata"] = to_json(plane.metadata);
  }
  object["metadata"] = to_json(dataset.metadata);
  return object;
}

Json to_json(const Report& report) {
  Json object;
  object["version"] = json_version;
  object["status"] = 0;
  object["steps"] = Json::array();
  for (const StepReport& step : report.steps) {
    Json& item = object["steps"].emplace_back(Json::object());
    item["id"] = step.id;
    item["op"] = step.op;
    item["seconds"] = step.seconds;
    item["memory"] = step.memory;
    item["results"] = to_json(step.results);
    item["warnings"] = step.warnings;
    item["outputs"] = Json::object();
    for (auto [port, dataset] : step.outputs) {
      // These grow with the data, and would drown the rest.
      dataset.metadata.erase(meta::time_stamps).erase(meta::color_icc).erase(meta::all_channels);
      dataset.metadata.erase(meta::all_photo).erase(meta::all_slice).erase("imagej.info");
      item["outputs"][port] = to_json(dataset);
    }
  }
  object["seconds"] = report.seconds;
  object["threads"] = report.threads;
  object["memory"]["budget"] = report.budget;
  object["memory"]["peak"] = report.planned_memory > 0 ? report.planned_memory : peak_memory();
  if (report.planned_memory > 0) object["memory"]["scratch"] = report.planned_scratch;
  return object;
}

Json to_json(const Failure& failure) {
  Json object;
  object["version"] = json_version;
  object["status"] = static_cast<int>(failure.status());
  for (const Diagnostic& diagnostic : failure.diagnostics()) {
    Json& item = object["errors"].emplace_back(Json::object());
    item["file"] = diagnostic.location.file;
    item["line"] = diagnostic.location.line;
    item["column"] = diagnostic.location.column;
    item["step"] = diagnostic.step;
    item["message"] = diagnostic.message;
  }
  return object;
}

Json to_json(const sigloom_op& op) {
  Json object;
  object["name"] = op.name;
  object["help"] = or_empty(op.help);
  object["example"] = or_empty(op.example);
  object["parameters"] = parameters_to_json({op.parameters, op.parameter_count});
  object["inputs"] = ports_to_json({op.inputs, op.input_count});
  object["outputs"] = ports_to_json({op.outputs, op.output_count});
  return object;
}

Json to_json(const sigloom_format& format) {
  Json object;
  object["name"] = format.name;
  object["help"] = or_empty(format.help);
  object["extensions"] = split(or_empty(format.extensions), ' ');
  object["reads"] = format.open != nullptr;
  object["writes"] = format.create != nullptr;
  object["read_options"] = parameters_to_json({format.read_options, format.read_option_count});
  object["write_options"] = parameters_to_json({format.write_options, format.write_option_count});
  return object;
}

std::string spell(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

std::string chrome_trace(const Report& report) {
  Json events = Json::array();
  for (const TraceEvent& event : report.trace) {
    Json& item = events.emplace_back(Json::object());
    item["name"] = event.step;
    item["cat"] = event.span.empty() ? "set-up" : "slab";
    item["ph"] = "X";
    item["pid"] = 1;
    item["tid"] = event.thread;
    item["ts"] = event.start * 1e6;
    item["dur"] = (event.end - event.start) * 1e6;
    if (event.span.empty()) continue;
    item["args"]["first"] = event.span.begin;
    item["args"]["count"] = event.span.size();
  }
  Json object;
  object["version"] = json_version;
  object["traceEvents"] = std::move(events);
  return spell(object) + "\n";
}

}  // namespace sigloom::framework
