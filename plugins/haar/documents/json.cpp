#include <nlohmann/json.hpp>

#include "haar/documents/documents.hpp"
#include "haar/spectra/linearization.hpp"

namespace sigloom::haar {
namespace {
using Json = nlohmann::json;
using logic::Integer;

std::string quoted(const Integer& value) { return concat('"', logic::spell(value), '"'); }

void require(bool holds, std::string_view what) {
  if (!holds) fail("the diagram is damaged: ", what);
}

Index whole(const Json& item, Index lowest, Index highest, std::string_view what) {
  const bool is_small = item.is_number_integer() && std::abs(item.get<double>()) < 0x1p53;
  require(is_small && item.get<Index>() >= lowest && item.get<Index>() <= highest,
          concat(what, " is out of range"));
  return item.get<Index>();
}

Integer integer_of(const Json& item) {
  const auto value = logic::parse_integer(item.get_ref<const std::string&>());
  require(value.has_value(), "a value is not a whole number");
  return *value;
}

const Json::array_t& list_of(const Json& item) { return item.get_ref<const Json::array_t&>(); }

logic::Signals parse_signals(const Json& json) {
  logic::Signals signals;
  signals.radix = static_cast<int>(whole(json.at("radix"), 2, most_radix, "the radix"));
  for (const auto& [key, names] :
       {std::pair{"inputs", &signals.inputs}, {"outputs", &signals.outputs}}) {
    for (const Json& name : list_of(json.at(key))) {
      names->push_back(logic::clean_name(name.get_ref<const std::string&>()));
    }
    require(!names->empty(), "it has no inputs or no outputs");
  }
  require(signals.count() <= logic::most_inputs, "it has too many inputs");
  const Json::array_t& rows = list_of(json.at("matrix"));
  require(rows.empty() ||
              (std::ssize(rows) == signals.count() && rows.size() <= 30 && signals.radix == 2),
          "the matrix does not fit the inputs");
  for (const Json& row : rows) {
    signals.matrix.push_back(whole(row, 1, (Index{1} << rows.size()) - 1, "a row of the matrix"));
  }
  require(!is_singular(signals.matrix), "the matrix is singular");
  return signals;
}

void parse_graph(const Json& json, Diagram& diagram) {
  Graph& graph = diagram.graph;
  const Style& style = diagram.style;
  require(style.is_spectral() || !style.galois, "only a spectrum can be over GF(p)");
  require(!style.has_labels() || graph.arity() == 2, "its kind is binary, but its radix is not 2");
  const int terms =
      style.is_spectral() && !style.galois ? CyclotomicRing(graph.arity()).terms() : 1;
  for (const Json& leaf : list_of(json.at("leaves"))) {
    Cyclotomic& number = diagram.leaves.emplace_back();
    for (const Json& term : list_of(leaf)) number.push_back(integer_of(term));
    require(std::ssize(number) == terms, "a leaf has the wrong length");
  }
  const auto link_of = [&](const Json& item) {
    return static_cast<Link>(whole(item, -std::ssize(diagram.leaves), graph.size() - 1, "a link"));
  };
  std::vector<Link> children(graph.arity());
  for (const Json& item : list_of(json.at("nodes"))) {
    const Json::array_t& node = list_of(item);
    require(node.size() == children.size() + 1, "a node has the wrong number of links");
    const int level = static_cast<int>(whole(node[0], 0, graph.depth() - 1, "a level"));
    for (size_t k = 0; k < children.size(); ++k) {
      children[k] = link_of(node[k + 1]);
      require(graph.level(children[k]) > level, "a link does not lead downwards");
    }
    graph.append(level, children);
  }
  diagram.root = link_of(json.at("root"));
  if (!style.has_labels()) return;
  diagram.root_label = integer_of(json.at("root_label"));
  for (const Json& label : list_of(json.at("labels"))) diagram.labels.push_back(integer_of(label));
  require(std::ssize(diagram.labels) == graph.size(), "the labels do not fit the nodes");
}

}  // namespace

std::string write_json(const Diagram& diagram, const logic::Budget& budget) {
  const logic::Signals& signals = diagram.signals;
  const Style& style = diagram.style;
  std::string text = concat(
      "{\"", json_key, "\": 1,\n\"kind\": \"", kind_names.at(static_cast<size_t>(style.kind)),
      "\",\n\"radix\": ", signals.radix, ",\n\"galois\": ", style.galois ? "true" : "false",
      ",\n\"signs\": ", style.signs ? "true" : "false",
      ",\n\"inputs\": ", Json(signals.inputs).dump(),
      ",\n\"outputs\": ", Json(signals.outputs).dump(),
      ",\n\"matrix\": ", Json(signals.matrix).dump(), ",\n\"root\": ", diagram.root);
  const auto list = [&](std::string_view key, Index count, const auto& item) {
    text += concat(",\n\"", key, "\": [");
    for (Index i = 0; i < count; ++i) {
      text += concat(i > 0 ? ",\n" : "\n", item(i));
      if (i % 256 == 0) budget.require(std::ssize(text), 4, "the diagram's text", "raise --memory");
    }
    text += ']';
  };
  list("nodes", diagram.graph.size(), [&](Link node) {
    std::string row = concat("[", diagram.graph.level(node));
    for (const Link child : diagram.graph.children(node)) row += concat(",", child);
    return row + "]";
  });
  list("leaves", std::ssize(diagram.leaves), [&](Index leaf) {
    std::string row;
    for (const Integer& term : diagram.leaves[leaf])
      row += (row.empty() ? "[" : ",") + quoted(term);
    return row + "]";
  });
  if (style.has_labels()) {
    text += ",\n\"root_label\": " + quoted(diagram.root_label);
    list("labels", diagram.graph.size(), [&](Link node) { return quoted(diagram.labels[node]); });
  }
  return text + "}\n";
}

Diagram parse_json(std::string_view text, const logic::Budget& budget) {
  budget.require(std::ssize(text), 12, "the diagram's text", "raise --memory");
  try {
    const Json json = Json::parse(text);
    const Index version = whole(json.at(json_key), 1, 1 << 30, "the version");
    if (version > 1)
      fail("the diagram has version ", version, ", but this Sigloom reads version 1");
    Diagram diagram;
    diagram.style = {kind_named(json.at("kind").get_ref<const std::string&>()),
                     json.at("galois").get<bool>(), json.at("signs").get<bool>()};
    diagram.signals = parse_signals(json);
    diagram.graph = Graph(diagram.signals.radix, diagram.signals.count(), budget);
    parse_graph(json, diagram);
    return diagram;
  } catch (const Json::exception& error) {
    const std::string_view cause = error.what();
    fail("the diagram is damaged: ", cause.substr(cause.find(']') + 2, 200));
  }
}

}  // namespace sigloom::haar
