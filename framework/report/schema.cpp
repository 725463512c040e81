#include "report/schema.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "pipeline/parameters.hpp"

namespace sigloom::framework {
namespace {

Json typed(const char* type) { return {{"type", type}}; }
Json matching(const std::string& pattern) { return {{"type", "string"}, {"pattern", pattern}}; }
Json defined(const char* name) { return {{"$ref", concat("#/definitions/", name)}}; }
Json any_of(Json choices) { return {{"anyOf", std::move(choices)}}; }

/// What YAML makes of a text that looks like a number, a flag or a list.
Json as_yaml(const std::string& text) {
  const Json parsed = Json::parse(text, nullptr, false);
  return parsed.is_discarded() ? Json(text) : parsed;
}

Json item_forms(const sigloom_parameter& parameter) {
  Json forms = Json::array();
  Json words = Json::array();
  for (const std::string& word : split(parameter.words != nullptr ? parameter.words : "", ' ')) {
    words.push_back(word);
    if (!as_yaml(word).is_string()) words.push_back(as_yaml(word));
  }
  if (!words.empty()) forms.push_back({{"enum", words}});
  if (parameter.kind == SIGLOOM_PARAMETER_FLAG) {
    forms.push_back(typed("boolean"));
    forms.push_back({{"enum", {"true", "false", "yes", "no", "on", "off", 0, 1}}});
  } else if (parameter.kind == SIGLOOM_PARAMETER_TEXT) {
    forms.push_back({{"type", {"string", "number", "boolean"}}});
  } else if (parameter.kind != SIGLOOM_PARAMETER_CHOICE) {
    Json number = typed(parameter.kind == SIGLOOM_PARAMETER_INTEGER ? "integer" : "number");
    const bool above = (parameter.flags & SIGLOOM_PARAMETER_ABOVE_MINIMUM) != 0;
    if (std::isfinite(parameter.minimum))
      number[above ? "exclusiveMinimum" : "minimum"] = parameter.minimum;
    if (std::isfinite(parameter.maximum)) number["maximum"] = parameter.maximum;
    forms.push_back(number);
    // YAML 1.1 reads 1e-6 as a text.
    const char* const unit =
        parameter.kind == SIGLOOM_PARAMETER_LENGTH ? " *([kcmunp\u00b5\u03bc]?m)?" : "";
    const char* const divisor = parameter.kind == SIGLOOM_PARAMETER_NUMBER ? "(/[0-9.]+)?" : "";
    const std::string one = concat("[-+]?[0-9.]+([eE][-+]?[0-9]+)?", divisor, unit);
    const bool listed = (parameter.flags & SIGLOOM_PARAMETER_LIST) != 0;
    forms.push_back(matching(concat("^", one, listed ? "(:" + one + "){0,2}" : "", "$")));
  }
  forms.push_back(defined("param"));
  return forms;
}

void add_parameters(Json& properties, Declarations declarations) {
  for (const sigloom_parameter* parameter : declarations) {
    Json forms = item_forms(*parameter);
    if ((parameter->flags & SIGLOOM_PARAMETER_LIST) != 0) {
      Json items = forms;
      items.push_back(typed("array"));
      forms.push_back({{"type", "array"}, {"items", any_of(items)}});
    }
    // Several formats may have an option of one name.
    Json& property = properties[parameter->name];
    for (const Json& form : forms) property["anyOf"].push_back(form);
    property["description"] = concat(parameter->help, "\nTakes ", describe_type(*parameter), ".");
    if (parameter->initial != nullptr) property["default"] = as_yaml(parameter->initial);
  }
}

Json step_schema(const sigloom_op& op, Registry& registry) {
  Json properties{{"op", true}, {"id", true}, {"from", true}, {"precision", true}};
  add_parameters(properties, {op.parameters, op.parameter_count});
  if (&op == &read_op() || &op == &write_op()) {
    for (const sigloom_format* format : registry.all_formats()) {
      add_parameters(properties,
                     &op == &read_op()
                         ? Declarations(format->read_options, format->read_option_count)
                         : Declarations(format->write_options, format->write_option_count));
    }
  }
  Json required = Json::array({"op"});
  for (const sigloom_parameter* parameter : std::span(op.parameters, op.parameter_count)) {
    if ((parameter->flags & SIGLOOM_PARAMETER_REQUIRED) != 0) required.push_back(parameter->name);
  }
  for (const auto ports :
       {std::span(op.inputs, op.input_count), std::span(op.outputs, op.output_count)}) {
    for (const sigloom_port* port : ports) {
      Json& property = properties[port->name];
      property["anyOf"].push_back(defined("names"));
      if (!property.contains("description"))
        property["description"] = concat("A file. ", port->help != nullptr ? port->help : "");
    }
  }
  return {{"properties", properties}, {"required", required}, {"additionalProperties", false}};
}

}  // namespace

Json pipeline_schema(Registry& registry) {
  const Json precision =
      any_of(Json::array({{{"enum", Json::array({"single", "double"})}}, defined("param")}));
  Json names = Json::array({defined("param")});
  Json rules = Json::array();
  for (const sigloom_op* op : registry.all_ops()) {
    names.push_back({{"const", op->name}, {"description", op->help}});
    Json& rule = rules.emplace_back(Json::object());
    rule["if"]["properties"]["op"]["const"] = op->name;
    rule["if"]["required"] = Json::array({"op"});
    rule["then"] = step_schema(*op, registry);
  }
  Json step{{"type", "object"}, {"required", Json::array({"op"})}, {"allOf", rules}};
  step["properties"]["op"] = any_of(names);
  step["properties"]["id"] = {{"type", {"string", "number"}}, {"description", "A name for 'from'"}};
  step["properties"]["from"] = any_of(Json::array(
      {defined("names"), {{"type", "object"}, {"additionalProperties", defined("names")}}}));
  step["properties"]["from"]["description"] =
      "The steps that feed this one; the default is the previous";
  step["properties"]["precision"] = precision;

  Json schema{{"$schema", "http://json-schema.org/draft-07/schema#"},
              {"title", "Sigloom pipeline"},
              {"type", "object"},
              {"required", Json::array({"version", "steps"})},
              {"additionalProperties", false}};
  schema["properties"]["version"] = {{"const", pipeline_version}};
  schema["properties"]["description"] = typed("string");
  schema["properties"]["precision"] = precision;
  schema["properties"]["params"] = {{"type", Json::array({"object", "null"})}};
  schema["properties"]["steps"] = {{"type", "array"}, {"minItems", 1}, {"items", step}};
  schema["definitions"]["param"] = matching(R"(\$\{[^}]+\})");
  schema["definitions"]["names"] = {{"type", {"string", "number", "array"}},
                                    {"items", {{"type", Json::array({"string", "number"})}}}};
  return schema;
}

}  // namespace sigloom::framework
