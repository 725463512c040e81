#include "formats/zarr/metadata.hpp"

#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>
#include <sigloom/text.hpp>

#include "common/files/description.hpp"
#include "formats/zarr/ngff.hpp"

namespace sigloom::zarr {
namespace {

using files::Json;

constexpr std::array<std::string_view, 5> codec_names{"blosc", "zstd", "gzip", "zlib", "crc32c"};

std::vector<Index> lengths_of(const Json& json) {
  if (!json.is_array() || !std::ranges::all_of(json, &Json::is_number_integer))
    fail("the Zarr metadata lacks a shape");
  return json.get<std::vector<Index>>();
}

Codec codec_named(std::string name) {
  if (name.starts_with("numcodecs.")) name.erase(0, name.find('.') + 1);
  const auto found = std::ranges::find(codec_names, name);
  if (found == codec_names.end())
    fail("the Zarr codec '", name, "' is not supported; use blosc, zstd or gzip");
  return static_cast<Codec>(found - codec_names.begin());
}

template <class T>
std::string bytes_of(T value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

std::string parse_fill(const Json& fill, Type type) {
  if (is_complex(type)) {
    const bool pair = fill.is_array() && fill.size() == 2;
    return parse_fill(pair ? fill[0] : Json(), real_of(type)) +
           parse_fill(pair ? fill[1] : Json(), real_of(type));
  }
  const std::string text = text_of(fill);
  if (is_integer(type) || text.starts_with("0x")) {
    std::uint64_t bits = fill.is_number_integer() ? fill.get<std::uint64_t>() : fill == true;
    if (text.starts_with("0x"))
      std::from_chars(text.data() + 2, text.data() + text.size(), bits, 16);
    if (fill.is_number_float() && std::abs(fill.get<double>()) < 1e18)
      bits = std::llround(fill.get<double>());
    return bytes_of(bits).substr(0, size_of(type));
  }
  const double value =
      fill.is_number() ? fill.get<double>() : files::parse_number(text).value_or(0);
  return type == Type::float32 ? bytes_of(static_cast<float>(value)) : bytes_of(value);
}

void parse_version_2(const Json& json, ArrayMetadata& array) {
  array.chunk = lengths_of(member(json, "chunks"));
  array.encoding = files::Encoding::parse(text_of(member(json, "dtype")));
  if (member(json, "order") == "F") std::ranges::reverse(array.order);
  array.separator = member(json, "dimension_separator") == "/" ? '/' : '.';
  for (const Json& filter : member(json, "filters"))
    array.codecs.push_back(codec_named(text_of(member(filter, "id"))));
  const Json& compressor = member(json, "compressor");
  if (!compressor.is_null()) array.codecs.push_back(codec_named(text_of(member(compressor, "id"))));
}

void parse_codecs(const Json& codecs, ArrayMetadata& array) {
  for (const Json& codec : codecs) {
    const std::string name = text_of(codec.is_object() ? member(codec, "name") : codec);
    const Json& options = member(codec, "configuration");
    if (name == "bytes") {
      array.encoding.big_endian = member(options, "endian") == "big";
    } else if (name == "transpose") {
      std::vector<Index> order = lengths_of(member(options, "order"));
      if (!std::ranges::is_permutation(order, array.order))
        fail("the Zarr metadata has a damaged `transpose`");
      for (Index& axis : order) axis = array.order[axis];
      array.order = order;
    } else if (name == "sharding_indexed" && codecs.size() == 1 && array.shard.empty()) {
      array.shard = std::exchange(array.chunk, lengths_of(member(options, "chunk_shape")));
      array.index_at_start = member(options, "index_location") == "start";
      array.index_has_checksum = member(options, "index_codecs").size() > 1;
      parse_codecs(member(options, "codecs"), array);
    } else {
      array.codecs.push_back(codec_named(name));
    }
  }
}

void parse_version_3(const Json& json, ArrayMetadata& array) {
  array.version = 3;
  array.chunk =
      lengths_of(member(member(member(json, "chunk_grid"), "configuration"), "chunk_shape"));
  const std::string name = text_of(member(json, "data_type"));
  const Type type = name == "bool" ? Type::uint8 : type_named(name);
  if ((type == Type::none && name != "float16") || type == Type::bytes)
    fail("the Zarr array does not hold numbers");
  array.encoding = name == "float16" ? files::Encoding{'f', 2} : files::Encoding::of(type);
  const Json& keys = member(json, "chunk_key_encoding");
  array.prefixed_keys = member(keys, "name") != "v2";
  const Json& separator = member(member(keys, "configuration"), "separator");
  array.separator = separator == "/" || (separator.is_null() && array.prefixed_keys) ? '/' : '.';
  if (!member(json, "storage_transformers").empty())
    fail("Zarr storage transformers are not supported");
  parse_codecs(member(json, "codecs"), array);
  array.axes = parse_axes(member(json, "dimension_names"));
}

void check_array(const ArrayMetadata& array) {
  if (array.encoding.type() == Type::bytes) fail("the Zarr array does not hold numbers");
  bool sound =
      array.chunk.size() == array.shape.size() && files::array_box(array.chunk).count() > 0;
  if (sound && !array.shard.empty()) {
    sound = array.shard.size() == array.shape.size() && files::array_box(array.shard).count() > 0;
    for (size_t i = 0; sound && i < array.shard.size(); ++i)
      sound = array.shard[i] % array.chunk[i] == 0;
  }
  if (!sound) fail("the Zarr metadata is damaged: its chunks do not fit its shape");
  if (std::ssize(array.codecs) - std::ranges::count(array.codecs, Codec::crc32c) > 1) {
    fail("a Zarr array with several compressors is not supported");
  }
}

ArrayMetadata parse_array(const Json& json, const Json& attributes) {
  ArrayMetadata array;
  array.shape = lengths_of(member(json, "shape"));
  array.order.resize(files::array_box(array.shape).rank);
  std::iota(array.order.begin(), array.order.end(), 0);
  array.axes = parse_axes(member(attributes, "_ARRAY_DIMENSIONS"));
  if (member(json, "zarr_format") == 2) {
    parse_version_2(json, array);
  } else {
    parse_version_3(json, array);
  }
  check_array(array);
  array.fill = parse_fill(member(json, "fill_value"), array.encoding.type());
  return array;
}

Json spell_codec(Codec codec, const ArrayMetadata& array) {
  Json options;
  if (codec == Codec::blosc) {
    options["cname"] = "zstd";
    options["clevel"] = 1;
    options["shuffle"] = array.version == 2 ? Json(1) : Json("shuffle");
    options["blocksize"] = 0;
    if (array.version == 3) options["typesize"] = array.encoding.size;
  } else {
    options["level"] = 1;
    if (codec == Codec::zstd && array.version == 3) options["checksum"] = true;
  }
  const std::string name(codec_names.at(static_cast<size_t>(codec)));
  if (array.version == 3) return {{"name", name}, {"configuration", options}};
  options["id"] = name;
  return options;
}

}  // namespace

std::string ArrayMetadata::key(std::span<const Index> position) const {
  std::string text = prefixed_keys ? "c" : "";
  for (const Index index : position)
    text += text.empty() ? concat(index) : concat(separator, index);
  return text.empty() ? "0" : text;
}

Node parse_node(std::string_view document, std::string_view attribute_text) {
  const Json json = files::parse_json(document, "the Zarr metadata");
  if (member(json, "zarr_format") != 2 && member(json, "zarr_format") != 3)
    fail("only versions 2 and 3 of Zarr are supported");
  const Json attributes = attribute_text.empty() ? member(json, "attributes")
                                                 : files::parse_json(attribute_text, ".zattrs");
  Node node;
  node.is_array = json.contains("shape");
  if (node.is_array) node.array = parse_array(json, attributes);
  node.levels = parse_levels(attributes.contains("ome") ? attributes["ome"] : attributes);
  if (attributes.contains("sigloom")) node.description = attributes["sigloom"].dump();
  return node;
}

Documents spell_array(const ArrayMetadata& array) {
  Json names = Json::array();
  for (const char axis : array.axes) names.push_back(std::string(1, axis));
  Json json;
  json["zarr_format"] = array.version;
  json["shape"] = array.shape;
  json["fill_value"] = is_complex(array.encoding.type()) ? Json::array({0.0, 0.0}) : Json(0);
  if (array.version == 2) {
    json["chunks"] = array.chunk;
    json["dtype"] = array.encoding.spell();
    json["order"] = "C";
    json["dimension_separator"] = "/";
    json["filters"] = nullptr;
    json["compressor"] = array.codecs.empty() ? Json() : spell_codec(array.codecs[0], array);
    return {{".zarray", json.dump(1)}, {".zattrs", Json{{"_ARRAY_DIMENSIONS", names}}.dump(1)}};
  }
  json["node_type"] = "array";
  json["data_type"] = std::string(name_of(array.encoding.type()));
  json["chunk_grid"]["name"] = "regular";
  json["chunk_grid"]["configuration"]["chunk_shape"] = array.chunk;
  json["chunk_key_encoding"]["name"] = "default";
  json["codecs"].push_back({{"name", "bytes"}, {"configuration", {{"endian", "little"}}}});
  for (const Codec codec : array.codecs) json["codecs"].push_back(spell_codec(codec, array));
  json["dimension_names"] = names;
  return {{"zarr.json", json.dump(1)}};
}

Documents spell_group(int version, const Dataset& dataset, std::string_view image_axes) {
  Json attributes = image_axes.empty() ? Json() : spell_image(version, dataset, image_axes);
  attributes["sigloom"] = files::parse_json(files::spell_description(dataset), "the description");
  Json json;
  json["zarr_format"] = version;
  if (version == 2) return {{".zgroup", json.dump(1)}, {".zattrs", attributes.dump(1)}};
  json["node_type"] = "group";
  json["attributes"] = attributes;
  return {{"zarr.json", json.dump(1)}};
}

}  // namespace sigloom::zarr
