#include "haar/diagrams/edge_valued.hpp"

namespace sigloom::haar {
namespace {
using logic::Budget;
using logic::Integer;
using logic::shifted;

constexpr Link off = ~0;
constexpr Link on = ~1;

/// The ordinary BDD of a union of cubes.
class Union {
 public:
  Union(int inputs, const Budget& budget) : graph(2, inputs, budget) {}

  /// By halves, which keeps the partial unions small.
  Link of(std::span<const std::string_view> cubes) {
    if (cubes.size() <= 1) return cubes.empty() ? off : of_cube(cubes[0]);
    const Link first = of(cubes.first(cubes.size() / 2));
    const Link second = of(cubes.subspan(cubes.size() / 2));
    known_ = Results();
    return join(first, second);
  }

  Graph graph;

 private:
  using Results = std::unordered_map<Index, Link>;

  Link of_cube(std::string_view cube) {
    Link link = on;
    for (int level = graph.depth() - 1; level >= 0; --level) {
      if (cube[level] == '0') link = graph.share(level, std::array{link, off});
      if (cube[level] == '1') link = graph.share(level, std::array{off, link});
    }
    return link;
  }

  Link join(Link first, Link second) {
    if (first == on || second == off || first == second) return first;
    if (second == on || first == off) return second;
    const Index key = pair_key(first, second);
    if (const auto found = known_.find(key); found != known_.end()) return found->second;
    const int level = std::min(graph.level(first), graph.level(second));
    const Link low = join(graph.follow(first, level, 0), graph.follow(second, level, 0));
    const Link high = join(graph.follow(first, level, 1), graph.follow(second, level, 1));
    graph.require(known_.size());
    return known_[key] = graph.reduce(level, std::array{low, high});
  }

  Results known_;
};

/// The function of a reduced multi-terminal graph, without the nodes that `root` does not reach.
EdgeValued from_graph(const Graph& graph, Link root, const std::vector<Integer>& values,
                      const Budget& budget) {
  std::vector<bool> reached(graph.size());
  if (!is_leaf(root)) reached[root] = true;
  for (Link node = root; node >= 0; --node) {
    for (const Link child : graph.children(node)) {
      if (reached[node] && !is_leaf(child)) reached[child] = true;
    }
  }
  EdgeValued result(graph.depth(), budget);
  std::vector<Link> links(graph.size());
  std::vector<Link> corners(graph.size());  // the leaf where all inputs are 0
  const auto link_of = [&](Link link) { return is_leaf(link) ? EdgeValued::zero : links[link]; };
  const auto corner_of = [&](Link link) { return is_leaf(link) ? link : corners[link]; };
  for (Link node = 0; node <= root; ++node) {
    if (!reached[node]) continue;
    const Link low = graph.children(node)[0];
    const Link high = graph.children(node)[1];
    corners[node] = corner_of(low);
    links[node] = result.node(graph.level(node), link_of(low), link_of(high),
                              values[~corner_of(high)] - values[~corner_of(low)]);
  }
  result.root = link_of(root);
  result.offset = values[~corner_of(root)];
  return result;
}

EdgeValued add(const EdgeValued& first, const EdgeValued& second, const Budget& budget) {
  EdgeValued sum(first.graph.depth(), budget);
  std::unordered_map<Index, Link> known;
  const auto visit = [&](const auto& self, Link a, Link b) -> Link {
    if (is_leaf(a) && is_leaf(b)) return EdgeValued::zero;
    const Index key = pair_key(a, b);
    if (const auto found = known.find(key); found != known.end()) return found->second;
    const int level = std::min(first.graph.level(a), second.graph.level(b));
    const auto branch = [&](int digit) {
      return self(self, first.graph.follow(a, level, digit), second.graph.follow(b, level, digit));
    };
    const Link low = branch(0);
    const Link high = branch(1);
    Integer weight = first.graph.level(a) == level ? first.weight(a) : 0;
    if (second.graph.level(b) == level) weight += second.weight(b);
    sum.graph.require(known.size());
    return known[key] = sum.node(level, low, high, weight);
  };
  sum.root = visit(visit, first.root, second.root);
  sum.offset = first.offset + second.offset;
  return sum;
}

/// The share of `count` outputs from `first` on in the value.
EdgeValued from_cubes(const logic::Cubes& cubes, int first, int count, const Budget& budget) {
  if (count > 1) {
    return add(from_cubes(cubes, first, count / 2, budget),
               from_cubes(cubes, first + count / 2, count - count / 2, budget), budget);
  }
  const logic::Cover& cover = cubes.cover;
  const logic::Reading reading = reading_of(cover, cubes.dont_care_is_one);
  std::vector<std::string_view> chosen;
  for (Index i = 0; i < cover.count(); ++i) {
    if (reading.takes(cover.cube(i)[cover.inputs + first])) chosen.push_back(cover.cube(i));
  }
  std::ranges::sort(chosen);
  Union set(cover.inputs, budget);
  const Link root = set.of(chosen);
  std::vector<Integer> values{0, shifted(1, cover.outputs - 1 - first)};
  if (reading.complemented) std::swap(values[0], values[1]);
  return from_graph(set.graph, root, values, budget);
}

EdgeValued adder(int inputs, const Budget& budget) {
  EdgeValued sum(inputs, budget);
  for (int level = inputs - 1; level >= 0; --level) {
    const int place = (inputs - 1 - level) % std::max(inputs / 2, 1);
    sum.root = sum.node(level, sum.root, sum.root, shifted(1, place));
  }
  return sum;
}

/// `links[w]` is the subfunction after w inputs that were 1.
EdgeValued symmetric(const std::vector<Index>& by_weight, const Budget& budget) {
  const int inputs = static_cast<int>(by_weight.size()) - 1;
  EdgeValued result(inputs, budget);
  std::vector<Link> links(inputs + 1, EdgeValued::zero);
  for (int level = inputs - 1; level >= 0; --level) {
    for (int w = 0; w <= level; ++w) {
      links[w] = result.node(level, links[w], links[w + 1], by_weight[w + 1] - by_weight[w]);
    }
  }
  result.root = links[0];
  result.offset = by_weight[0];
  return result;
}

EdgeValued from_table(const logic::Table& table, int inputs, const Budget& budget) {
  Graph graph(2, inputs, budget);
  const Link root = graph.fold(table.symbols, true);
  return from_graph(graph, root, table.values, budget);
}

}  // namespace

Link EdgeValued::node(int level, Link low, Link high, const Integer& weight) {
  if (low == high && weight == 0) return low;
  return graph.share(level, std::array{low, high, weights.add(weight)});
}

EdgeValued edge_valued(const logic::Function& function, const Budget& budget) {
  const int inputs = function.signals.count();
  if (const auto* cubes = std::get_if<logic::Cubes>(&function.form)) {
    return from_cubes(*cubes, 0, cubes->cover.outputs, budget);
  }
  if (const auto* table = std::get_if<logic::Table>(&function.form)) {
    return from_table(*table, inputs, budget);
  }
  const auto* form = std::get_if<logic::Symmetric>(&function.form);
  return form != nullptr ? symmetric(form->by_weight, budget) : adder(inputs, budget);
}

// A node's sum is over the inputs from its level on, and doubles with each level that is skipped.
NodeSpectrum node_spectrum(const EdgeValued& function) {
  const Graph& graph = function.graph;
  std::vector<Integer> sums(graph.size());
  const auto sum_from = [&](int level, Link link) {
    return is_leaf(link) ? Integer() : shifted(sums[link], graph.level(link) - level);
  };
  NodeSpectrum spectrum{0, std::vector<Integer>(graph.size())};
  for (Link node = 0; node < graph.size(); ++node) {
    const int below = graph.level(node) + 1;
    const Integer low = sum_from(below, function.low(node));
    const Integer high = sum_from(below, function.high(node)) +
                         shifted(function.weight(node), graph.depth() - below);
    sums[node] = low + high;
    spectrum.coefficients[node] = low - high;
  }
  spectrum.sum = sum_from(0, function.root) + shifted(function.offset, graph.depth());
  return spectrum;
}

Integer coefficient_at(const EdgeValued& function, const NodeSpectrum& spectrum,
                       const Integer& index, bool diagram_order) {
  if (index == 0) return spectrum.sum;
  const int length = logic::bit_length(index) - 1;
  const std::vector<bool> prefix = logic::bits_of(index, length);
  Link link = function.root;
  for (int level = 0; level < length; ++level) {
    link = function.graph.follow(link, level, prefix[diagram_order ? level : length - 1 - level]);
  }
  return function.graph.level(link) == length ? spectrum.coefficients[link] : 0;
}

Integer count_coefficients(const EdgeValued& function, const NodeSpectrum& spectrum) {
  const Graph& graph = function.graph;
  std::vector<Integer> counts(graph.size());
  const auto count_from = [&](int level, Link link) {
    return is_leaf(link) ? Integer() : shifted(counts[link], graph.level(link) - level);
  };
  for (Link node = 0; node < graph.size(); ++node) {
    const int below = graph.level(node) + 1;
    counts[node] = count_from(below, function.low(node)) + count_from(below, function.high(node));
    if (spectrum.coefficients[node] != 0) ++counts[node];
  }
  return count_from(0, function.root) + (spectrum.sum != 0 ? 1 : 0);
}

}  // namespace sigloom::haar
