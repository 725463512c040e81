#include "haar/diagrams/diagram.hpp"

#include "haar/spectra/linearization.hpp"

namespace sigloom::haar {
namespace {
using logic::Integer;

/// `digits` are by variable.
const Cyclotomic& leaf_at(const Diagram& diagram, Link link, const std::vector<int>& digits) {
  while (!is_leaf(link)) {
    link = diagram.graph.children(link)[digits[diagram.variable(diagram.graph.level(link))]];
  }
  return diagram.leaves[~link];
}

// Over the complex numbers p^n f = S(0) + sum of p^(i-1) S(i, k, prefix) w^(k x_i); over GF(p) the
// factor is x_i^k. The coefficients of level i hang off the leftmost node of x_i.
Integer sum_series(const Diagram& diagram, const std::vector<int>& digits) {
  const Graph& graph = diagram.graph;
  const int radix = graph.arity();
  const bool galois = diagram.style.galois;
  Cyclotomic sum(radix);
  const auto add = [&](Link link, const Integer& factor, int turn) {
    const Cyclotomic& leaf = leaf_at(diagram, link, digits);
    for (size_t j = 0; j < leaf.size(); ++j) sum[(j + turn) % radix] += leaf[j] * factor;
  };
  Integer size = 1;
  for (int level = 0; level < graph.depth(); ++level) size *= radix;
  Integer scale = size;
  Link link = diagram.root;
  for (int level = 0; level < graph.depth(); ++level) {
    const int x = digits[diagram.variable(level)];
    scale /= radix;
    for (int k = 1, power = x; k < radix; ++k, power = power * x % radix) {
      add(graph.follow(link, level, k), galois ? Integer(power) : scale, galois ? 0 : k * x);
    }
    link = graph.follow(link, level, 0);
  }
  add(link, 1, 0);
  return galois ? sum[0] % radix : CyclotomicRing(radix).reduce(sum)[0] / size;
}

}  // namespace

Kind kind_named(std::string_view name) {
  const auto* const found = std::ranges::find(kind_names, name);
  if (found == kind_names.end()) fail("the kind of the diagram is unknown");
  return static_cast<Kind>(found - kind_names.begin());
}

Link Diagram::leftmost(int level) const {
  Link link = root;
  while (graph.level(link) < level) link = graph.children(link)[0];
  return link;
}

Statistics measure(const Diagram& diagram) {
  const Graph& graph = diagram.graph;
  Statistics statistics{graph.size(), std::ssize(diagram.leaves), 0, 0, 0};
  std::vector<Integer> paths(graph.size());
  std::vector<Index> widths(graph.depth());
  const auto arrive = [&](Link link, const Integer& count) {
    if (!is_leaf(link)) {
      paths[link] += count;
    } else {
      (is_zero(diagram.leaves[~link]) ? statistics.zero_paths : statistics.nonzero_paths) += count;
    }
  };
  arrive(diagram.root, 1);
  for (Link node = graph.size() - 1; node >= 0; --node) {
    statistics.width = std::max(statistics.width, ++widths[graph.level(node)]);
    for (const Link child : graph.children(node)) arrive(child, paths[node]);
  }
  return statistics;
}

Integer evaluate(const Diagram& diagram, const Integer& x) {
  const logic::Signals& signals = diagram.signals;
  Integer rest = signals.matrix.empty() ? x : multiply(signals.matrix, static_cast<Index>(x));
  std::vector<int> digits(signals.count());
  for (int i = signals.count() - 1; i >= 0; --i, rest /= signals.radix) {
    digits[i] = static_cast<int>(rest % signals.radix);
  }
  const Integer value = diagram.style.is_spectral() ? sum_series(diagram, digits)
                                                    : leaf_at(diagram, diagram.root, digits)[0];
  return diagram.style.signs ? (1 - value) / 2 : value;
}

bool is_zero(const Cyclotomic& number) {
  return std::ranges::all_of(number, [](const Integer& term) { return term == 0; });
}

std::string spell(const Cyclotomic& number) {
  std::string text;
  for (size_t power = 0; power < number.size(); ++power) {
    if (number[power] == 0) continue;
    text += concat(number[power] > 0 && !text.empty() ? "+" : "", logic::spell(number[power]),
                   power > 0 ? "*w" : "", power > 1 ? concat("**", power) : "");
  }
  return text.empty() ? "0" : text;
}

}  // namespace sigloom::haar
