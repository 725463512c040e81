#include "batch/results.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace sigloom::framework {
namespace {

const char* status_word(Outcome::State state) {
  if (state == Outcome::State::done) return "done";
  return state == Outcome::State::current ? "current" : "failed";
}

Json swept_to_json(const Node& value) {
  if (value.kind != Node::Kind::list) {
    const Json number = Json::parse(value.text, nullptr, false);
    return number.is_number() ? number : Json(value.text);
  }
  Json list = Json::array();
  for (const Node& item : value.items) list.push_back(swept_to_json(item));
  return list;
}

std::string cell(const Json& value) {
  if (value.is_null() || value.is_number()) return value.is_null() ? "" : value.dump();
  std::string text = value.is_string() ? value.get<std::string>() : spell(value);
  if (text.find_first_of("=+-@\t\r") == 0) text.insert(0, 1, '\'');
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

Json flattened(const Json& job) {
  Json row = job;
  for (const char* group : {"params", "results"}) {
    for (const auto& [key, value] : job.at(group).items())
      row[row.contains(key) ? concat(group, ".", key) : key] = value;
    row.erase(group);
  }
  row.erase("version");
  row["warnings"] = join(job.at("warnings").get<std::vector<std::string>>(), "\n");
  return row;
}

}  // namespace

Json jobs_to_json(const Ledger& ledger, const BatchPipeline& pipeline) {
  Json list = Json::array();
  for (size_t index = 0; index < ledger.jobs().size(); ++index) {
    if (!ledger.in_shard(index)) continue;
    const Ticket ticket = ledger.jobs().at(index);
    const auto found = ledger.outcomes().find(index);
    const bool known = found != ledger.outcomes().end();
    const Outcome outcome = known ? found->second : Outcome();
    Json& job = list.emplace_back(Json::object());
    job["version"] = json_version;
    job["input"] = ticket.input;
    job["output"] = ticket.output;
    job["params"] = Json::object();
    for (const auto& [name, value] : pipeline.swept(ticket.combination))
      job["params"][name] = swept_to_json(value);
    job["status"] = known ? status_word(outcome.state) : "pending";
    job["seconds"] = outcome.seconds;
    job["error"] = outcome.error;
    job["warnings"] = outcome.warnings;
    job["results"] = to_json(outcome.results);
  }
  return list;
}

std::string to_csv(const Json& jobs) {
  Json columns = Json::object();
  for (const Json& job : jobs) columns.update(flattened(job));
  std::vector<std::string> cells;
  for (const auto& [name, example] : columns.items()) cells.push_back(cell(name));
  std::string text = join(cells, ",") + "\n";
  for (const Json& job : jobs) {
    const Json row = flattened(job);
    cells.clear();
    for (const auto& [name, example] : columns.items())
      cells.push_back(cell(row.value(name, Json())));
    text += join(cells, ",") + "\n";
  }
  return text;
}

std::string to_json_lines(const Json& jobs) {
  std::string text;
  for (const Json& job : jobs) text += spell(job) + "\n";
  return text;
}

}  // namespace sigloom::framework
