// Builds each kind of diagram. Every node and leaf that is made is reachable.
#include "haar/diagrams/diagram.hpp"
#include "haar/diagrams/edge_valued.hpp"
#include "haar/spectra/transform.hpp"

namespace sigloom::haar {
namespace {
using logic::Budget;
using logic::Integer;
using logic::Pool;
using logic::Symbol;
using logic::Table;

void set_leaves(Diagram& diagram, std::vector<Integer>&& values) {
  diagram.leaves.reserve(values.size());
  for (Integer& value : values) diagram.leaves.emplace_back(1, std::move(value));
}

/// A node for each weighted node and each offset with which it is reached.
void unfold(const EdgeValued& function, const NodeSpectrum& spectrum, Diagram& diagram) {
  Pool leaves;
  Pool offsets;
  std::unordered_map<Index, Link> known;
  const auto visit = [&](const auto& self, Link node, const Integer& offset) -> Link {
    if (is_leaf(node)) return ~leaves.add(offset);
    const Index key = pair_key(node, offsets.add(offset));
    if (const auto found = known.find(key); found != known.end()) return found->second;
    const Link low = self(self, function.low(node), offset);
    const Link high = self(self, function.high(node), offset + function.weight(node));
    if (diagram.style.has_labels()) diagram.labels.push_back(spectrum.coefficients[node]);
    return known[key] = diagram.graph.append(function.graph.level(node), std::array{low, high});
  };
  diagram.root = visit(visit, function.root, function.offset);
  diagram.root_label = spectrum.sum;
  set_leaves(diagram, leaves.release());
}

/// Distinct rows of one length, numbered in order of arrival.
class Rows {
 public:
  Link add(const std::vector<Symbol>& row) {
    const auto [entry, added] = numbers_.try_emplace(row, static_cast<Link>(rows_.size()));
    if (added) rows_.push_back(&entry->first);
    return entry->second;
  }
  Link size() const { return static_cast<Link>(rows_.size()); }
  const std::vector<Symbol>& operator[](Link number) const { return *rows_[number]; }

 private:
  struct Hash {
    size_t operator()(const std::vector<Symbol>& row) const { return hash_of(0, row); }
  };
  std::unordered_map<std::vector<Symbol>, Link, Hash> numbers_;
  std::vector<const std::vector<Symbol>*> rows_;
};

/// The subfunctions that remain after some inputs, and which of the next cut each leads to.
struct Cut {
  std::vector<Link> links;
  std::array<std::vector<Link>, 2> next;
};

std::vector<Cut> cuts_of(const EdgeValued& function) {
  const Graph& graph = function.graph;
  std::vector<Cut> cuts(graph.depth() + 1);
  cuts[0].links = {function.root};
  size_t total = 0;
  for (int level = 0; level < graph.depth(); ++level) {
    std::unordered_map<Link, Link> places;
    for (const Link link : cuts[level].links) {
      graph.require(++total / 16);
      for (int digit = 0; digit < 2; ++digit) {
        const Link child = graph.follow(link, level, digit);
        const auto [entry, added] = places.try_emplace(child, places.size());
        if (added) cuts[level + 1].links.push_back(child);
        cuts[level].next[digit].push_back(entry->second);
      }
    }
  }
  return cuts;
}

/// The subspectra of one level of the HSTDD, before reduction.
struct Layer {
  /// For each row of the level above, the rows that its two edges lead to.
  std::vector<std::array<Link, 2>> edges;
  /// The row of the packet that starts here.
  Link packet = 0;
};

// The HSTDD tests the inputs in the reverse order. A part of the spectrum that still depends on
// x_1 .. x_j is a row of coefficients, one for each subfunction of cut j; fixing x_j gathers a row
// over cut j - 1. Equal rows are equal parts, and only two levels of rows exist at a time.
void reverse(const EdgeValued& function, const NodeSpectrum& spectrum, Diagram& diagram,
             const Budget& budget) {
  const std::vector<Cut> cuts = cuts_of(function);
  const int inputs = function.graph.depth();
  std::vector<Layer> layers(inputs);
  Pool values;
  Rows above;
  size_t total = 0;
  for (int j = inputs - 1; j >= 0; --j) {
    const Cut& cut = cuts[j];
    Rows rows;
    std::vector<Symbol> row(cut.links.size());
    for (Link number = 0; number < above.size(); ++number) {
      diagram.graph.require(++total);
      budget.require(rows.size(), 12 * std::ssize(row), "the diagram",
                     "raise --memory, try kind=hsd, or reorder the inputs or split the outputs");
      std::array<Link, 2>& edges = layers[j].edges.emplace_back();
      for (int digit = 0; digit < 2; ++digit) {
        for (size_t i = 0; i < row.size(); ++i) row[i] = above[number][cut.next[digit][i]];
        edges[digit] = rows.add(row);
      }
    }
    std::ranges::transform(cut.links, row.begin(), [&](Link link) {
      return values.add(function.graph.level(link) == j ? spectrum.coefficients[link] : 0);
    });
    layers[j].packet = rows.add(row);
    above = std::move(rows);
  }

  std::vector<Link> links(above.size());
  for (Link number = 0; number < above.size(); ++number) links[number] = ~above[number][0];
  diagram.root = ~values.add(spectrum.sum);
  for (int j = 0; j < inputs; ++j) {
    const auto node = [&](Link low, Link high) {
      return diagram.graph.reduce(inputs - 1 - j, std::array{low, high});
    };
    diagram.root = node(diagram.root, links[layers[j].packet]);
    std::vector<Link> parents;
    for (const auto& [low, high] : layers[j].edges)
      parents.push_back(node(links[low], links[high]));
    links = std::move(parents);
  }
  set_leaves(diagram, values.release());
}

void code_signs(EdgeValued& function) {
  Pool weights;
  for (const Integer& weight : function.weights.release()) weights.add(-2 * weight);
  function.weights = std::move(weights);
  function.offset = 1 - 2 * function.offset;
}

/// The tree tests x_n first. The 1-edge at the end of a path carries the coefficient of the
/// product of (1 - 2 x) over the variables that are 1 on the path.
void walsh_tree(Table table, Diagram& diagram) {
  const int inputs = diagram.graph.depth();
  std::vector<Integer> spectrum = table.expand();
  walsh(std::span(spectrum));
  reverse_variables(table.symbols.data(), table.size(), inputs, 2);
  diagram.root = diagram.graph.fold(std::move(table.symbols), false);
  for (int level = inputs - 1; level >= 0; --level) {
    for (Index path = 0; path < Index{1} << level; ++path) {
      diagram.labels.push_back(spectrum[reverse_digits(2 * path + 1, level + 1, 2)]);
    }
  }
  diagram.root_label = spectrum[0];
  set_leaves(diagram, std::move(table.values));
}

void fold_table(Table table, Diagram& diagram, const Budget& budget) {
  const int radix = diagram.signals.radix;
  if (!diagram.style.is_spectral()) {
    set_leaves(diagram, std::move(table.values));
  } else if (diagram.style.galois) {
    const std::vector<Index> series = analyze(field_values(table, radix), galois_basis(radix));
    Pool values;
    std::ranges::transform(series, table.symbols.begin(), [&](Index c) { return values.add(c); });
    set_leaves(diagram, values.release());
  } else {
    ExactSpectrum spectrum = exact_chrestenson(table, radix, budget);
    table.symbols = std::move(spectrum.symbols);
    diagram.leaves = std::move(spectrum.values);
  }
  if (diagram.style.is_spectral()) reverse_packets(std::span(table.symbols), radix);
  diagram.root = diagram.graph.fold(std::move(table.symbols), diagram.style.kind != Kind::hstdt);
}

}  // namespace

bool needs_table(const Style& style, int radix) {
  return radix > 2 || style.galois || style.kind == Kind::wst || style.kind == Kind::hstdt;
}

Diagram build_diagram(const logic::Function& function, const Style& style, const Budget& budget) {
  Diagram diagram;
  diagram.style = style;
  diagram.signals = function.signals;
  diagram.graph = Graph(function.signals.radix, function.signals.count(), budget);
  if (style.signs && function.signals.outputs.size() > 1) {
    refuse("coding", "coding=sign is for a function with one output");
  }
  if (needs_table(style, function.signals.radix)) {
    Table table = tabulate(function, budget);
    for (Integer& value : table.values) value = style.signs ? 1 - 2 * value : value;
    if (style.kind == Kind::wst) {
      walsh_tree(std::move(table), diagram);
    } else {
      fold_table(std::move(table), diagram, budget);
    }
    return diagram;
  }
  EdgeValued weighted = edge_valued(function, budget);
  if (style.signs) code_signs(weighted);
  const NodeSpectrum spectrum = node_spectrum(weighted);
  diagram.coefficients = count_coefficients(weighted, spectrum);
  if (style.kind == Kind::hstdd) {
    reverse(weighted, spectrum, diagram, budget);
  } else {
    unfold(weighted, spectrum, diagram);
  }
  return diagram;
}

}  // namespace sigloom::haar
