#include "common/files/description.hpp"

#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"

namespace sigloom::files {
namespace {

constexpr int version = 1;
constexpr int deepest_nesting = 64;

std::string dump(const Json& json) {
  return json.dump(-1, ' ', true, Json::error_handler_t::replace);
}

/// Text is a string, other bytes are {"hex": ...}, and numbers are a list in which those that JSON
/// lacks are spelled as strings.
Json to_json(const Value& value) {
  if (value.is_text && is_plain_text(value.text)) return value.text;
  if (value.is_text) {
    std::string hex;
    for (const unsigned char byte : value.text) {
      hex += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
    }
    return {{"hex", hex}};
  }
  Json list = Json::array();
  for (const double number : value.numbers) {
    list.push_back(std::isfinite(number) ? Json(number) : Json(spell_number(number)));
  }
  return list;
}

Value to_value(const Json& json) {
  if (json.is_string()) return json.get<std::string>();
  if (json.is_object()) {
    const auto hex = json.at("hex").get<std::string>();
    std::string bytes;
    for (size_t i = 0; i + 1 < hex.size(); i += 2) {
      unsigned char byte = 0;
      std::from_chars(&hex[i], &hex[i] + 2, byte, 16);
      bytes += static_cast<char>(byte);
    }
    return bytes;
  }
  std::vector<double> numbers;
  for (const Json& item : json) {
    numbers.push_back(item.is_string() ? parse_number(item.get<std::string>()).value_or(NAN)
                                       : item.get<double>());
  }
  return numbers;
}

Json to_json(const Values& values) {
  Json json = Json::object();
  for (const auto& [key, value] : values.entries()) {
    if (!key.starts_with("local.")) json[key] = to_json(value);
  }
  return json;
}

/// A `local.` key in a file is dropped too: it could name any file on this machine.
Values to_values(const Json& json) {
  Values values;
  for (auto item = json.begin(); item != json.end(); ++item) {
    if (!item.key().starts_with("local.")) values.set(item.key(), to_value(*item));
  }
  return values;
}

/// The library would cast a fraction, or a number beyond 64 bits, without a check.
Index to_count(const Json& json) {
  const double count = json.get<double>();
  if (count < 0 || count >= 0x1p53 || count != std::floor(count)) {
    fail("Sigloom's description of the data is damaged: ", dump(json), " is not a count");
  }
  return static_cast<Index>(count);
}

Plane to_plane(const Json& json) {
  Plane plane;
  std::vector<Index> shape;
  for (const Json& length : json.at("shape")) shape.push_back(to_count(length));
  plane.name = json.at("name").get<std::string>();
  plane.box = array_box(shape, json.value("axes", ""));
  plane.type = type_named(json.value("type", ""));
  plane.source_type = type_named(json.value("source_type", ""));
  const Index bits = to_count(json.value("source_bits", Json(0)));
  plane.source_bits = static_cast<int>(std::min(bits, 8 * size_of(plane.source_type)));
  plane.metadata = to_values(json.at("metadata"));
  return plane;
}

int nesting_depth(std::string_view text) {
  int depth = 0;
  int deepest = 0;
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') quoted = !quoted;
    if (!quoted && (text[i] == '[' || text[i] == '{')) deepest = std::max(deepest, ++depth);
    if (!quoted && (text[i] == ']' || text[i] == '}')) --depth;
    if (text[i] == '\\') ++i;
  }
  return deepest;
}

}  // namespace

Json parse_json(std::string_view text, std::string_view what) {
  if (nesting_depth(text) > deepest_nesting) fail(what, " is nested too deeply");
  Json json = Json::parse(text, nullptr, false);
  if (json.is_discarded()) fail(what, " is damaged: it is not JSON");
  return json;
}

std::string json_string(std::string_view text) { return dump(std::string(text)); }

std::string spell_description(const Dataset& dataset) {
  Json json;
  json["version"] = version;
  json["kind"] = dataset.kind;
  json["metadata"] = to_json(dataset.metadata);
  json["planes"] = Json::array();
  for (const Plane& plane : dataset.planes) {
    Json& entry = json["planes"].emplace_back();
    entry["name"] = plane.name;
    entry["axes"] = std::string(plane.box.names());
    entry["shape"] = shape_of(plane.box);
    entry["type"] = std::string(name_of(plane.type));
    entry["source_type"] = std::string(name_of(plane.source_type));
    entry["source_bits"] = plane.source_bits;
    entry["metadata"] = to_json(plane.metadata);
  }
  return dump(json);
}

Dataset parse_description(std::string_view text) {
  const Json json = parse_json(text, "Sigloom's description of the data");
  try {
    if (const Index found = to_count(json.at("version")); found > version) {
      fail("the file's description has version ", found, ", but this release reads up to ", version,
           "; use a newer Sigloom");
    }
    Dataset dataset;
    dataset.kind = json.at("kind").get<std::string>();
    dataset.metadata = to_values(json.at("metadata"));
    for (const Json& plane : json.at("planes")) dataset.planes.push_back(to_plane(plane));
    return dataset;
  } catch (const Json::exception& error) {
    fail("Sigloom's description of the data is damaged: ", error.what());
  }
}

void fit_plane(Plane& plane, std::span<const Index> shape, Type type) {
  plane.box = array_box(shape, plane.box.names());
  if (plane.type == type) return;
  plane.type = plane.source_type = type;
  plane.source_bits = 0;
}

std::string array_name(std::string_view plane_name) {
  std::string name;
  for (const char letter : plane_name) {
    const bool reserved = letter == '.' && (name.empty() || plane_name == "zarr.json");
    if (reserved || letter == '/' || letter == '\\' || letter == '%') {
      name += {'%', "0123456789ABCDEF"[letter >> 4], "0123456789ABCDEF"[letter & 15]};
    } else {
      name += letter;
    }
  }
  return name;
}

void require_array_names(const Dataset& dataset) {
  std::set<std::string_view> seen;
  for (const Plane& plane : dataset.planes) {
    if (plane.name.empty() || !is_plain_text(plane.name) || !seen.insert(plane.name).second) {
      fail("each plane needs a name of its own, but one is called '", plane.name, "'");
    }
  }
}

}  // namespace sigloom::files
