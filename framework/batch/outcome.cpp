#include "batch/outcome.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "report/json.hpp"

namespace sigloom::framework {
namespace {

/// A JSON string, or the list of its bytes if it is not UTF-8.
Json text_to_json(const std::string& text) {
  try {
    static_cast<void>(Json(text).dump());
    return text;
  } catch (const Json::type_error&) {
    return std::vector<unsigned char>(text.begin(), text.end());
  }
}

/// The library would cast a fraction, or a number beyond 64 bits, without a check.
Index whole_number(const Json& json) {
  if (!json.is_number_integer()) throw std::invalid_argument("not a whole number");
  return json.get<Index>();
}

std::string text_of(const Json& json) {
  if (!json.is_array()) return json.get<std::string>();
  std::string bytes;
  for (const Json& byte : json) bytes += static_cast<char>(whole_number(byte));
  return bytes;
}

Json stamps_to_json(const std::vector<FileStamp>& stamps) {
  Json list = Json::array();
  for (const FileStamp& stamp : stamps)
    list.push_back(Json::array({text_to_json(stamp.path), stamp.size, stamp.modified}));
  return list;
}

std::vector<FileStamp> stamps_of(const Json& list) {
  std::vector<FileStamp> stamps;
  for (const Json& item : list)
    stamps.push_back({text_of(item.at(0)), whole_number(item.at(1)), whole_number(item.at(2))});
  return stamps;
}

Value value_of(const Json& json) {
  const auto number = [](const Json& item) -> std::optional<double> {
    if (item.is_number()) return item.get<double>();
    if (item == "inf" || item == "-inf" || item == "nan") return std::stod(item.get<std::string>());
    return std::nullopt;
  };
  if (!json.is_array()) return number(json) ? Value(*number(json)) : Value(json.get<std::string>());
  std::vector<double> numbers;
  for (const Json& item : json) numbers.push_back(number(item).value_or(NAN));
  return numbers;
}

std::string line_of(const Json& json) {
  return json.dump(-1, ' ', true, Json::error_handler_t::replace);
}

}  // namespace

std::string to_line(const Outcome& outcome) {
  Json json;
  json["output"] = text_to_json(outcome.output);
  json["recipe"] = outcome.recipe;
  json["plugins"] = outcome.plugins;
  json["inputs"] = stamps_to_json(outcome.inputs);
  json["files"] = stamps_to_json(outcome.files);
  json["seconds"] = outcome.seconds;
  json["results"] = to_json(outcome.results);
  json["costs"] = to_json(outcome.costs);
  json["warnings"] = outcome.warnings;
  if (outcome.index > 0) json["index"] = outcome.index;
  if (outcome.state != Outcome::State::done) json["state"] = static_cast<int>(outcome.state);
  if (!outcome.error.empty()) json["error"] = outcome.error;
  return line_of(json);
}

std::optional<Outcome> parse_outcome(std::string_view line) {
  const auto shallow = [](int depth, Json::parse_event_t, const Json&) {
    if (depth > 8) throw std::invalid_argument("nested too deep");
    return true;
  };
  try {
    const Json json = Json::parse(line, shallow);
    Outcome outcome;
    outcome.output = text_of(json.at("output"));
    outcome.recipe = json.at("recipe").get<std::string>();
    outcome.plugins = json.at("plugins").get<std::map<std::string, std::string>>();
    outcome.inputs = stamps_of(json.at("inputs"));
    outcome.files = stamps_of(json.at("files"));
    outcome.seconds = json.at("seconds").get<double>();
    for (const auto& [key, value] : json.at("results").items())
      outcome.results.set(key, value_of(value));
    for (const auto& [key, value] : json.at("costs").items())
      outcome.costs.set(key, value_of(value));
    outcome.warnings = json.at("warnings").get<std::vector<std::string>>();
    outcome.index = whole_number(json.value("index", Json(0)));
    outcome.state = static_cast<Outcome::State>(whole_number(json.value("state", Json(0))));
    outcome.error = json.value("error", "");
    return outcome;
  } catch (const std::exception&) {
    return std::nullopt;
  }
}

std::string to_line(const Ticket& ticket) {
  return line_of(Json::array(
      {ticket.index, ticket.combination, text_to_json(ticket.input), text_to_json(ticket.output)}));
}

Ticket parse_ticket(std::string_view line) {
  const Json json = Json::parse(line);
  return {json.at(0).get<size_t>(), json.at(1).get<size_t>(), text_of(json.at(2)),
          text_of(json.at(3))};
}

}  // namespace sigloom::framework
