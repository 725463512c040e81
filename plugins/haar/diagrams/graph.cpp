#include "haar/diagrams/graph.hpp"

#include <algorithm>

namespace sigloom::haar {

std::uint64_t hash_of(std::uint64_t seed, std::span<const Link> links) {
  for (const Link link : links) {
    seed = (seed * 0xD6E8FEB86659FD93 + static_cast<std::uint32_t>(link)) * 0x9E3779B97F4A7C15;
    seed ^= seed >> 32;
  }
  return seed;
}

Graph::Graph(int arity, int depth, logic::Budget budget)
    : arity_(arity), depth_(depth), budget_(std::move(budget)) {}

// The allowance for a node covers the big integers and tables that go with it.
void Graph::require(size_t entries) const {
  if (entries % 256 != 0) return;
  const Index node_bytes = std::max<Index>(384 + 16 * arity_ + depth_ / 2 + 4 * budget_.value_bytes,
                                           budget_.bytes >> 30);
  budget_.require(static_cast<Index>(entries), node_bytes, "the diagram",
                  "raise --memory, try another 'kind', or reorder the inputs or split the outputs");
}

Link Graph::append(int level, std::span<const Link> children) {
  require(size());
  cells_.push_back(level);
  cells_.insert(cells_.end(), children.begin(), children.end());
  return size() - 1;
}

Link& Graph::slot(int at, std::span<const Link> links) {
  for (std::uint64_t i = hash_of(at, links);; ++i) {
    Link& node = slots_[i & (slots_.size() - 1)];
    if (node < 0 || (level(node) == at && std::ranges::equal(children(node), links))) return node;
  }
}

Link Graph::share(int at, std::span<const Link> links) {
  if (2 * Index{size()} >= std::ssize(slots_)) {
    slots_.assign(std::max<size_t>(2 * slots_.size(), 16), -1);
    for (Link node = 0; node < size(); ++node) slot(level(node), children(node)) = node;
  }
  Link& node = slot(at, links);
  if (node < 0) node = append(at, links);
  return node;
}

Link Graph::reduce(int at, std::span<const Link> links) {
  return std::ranges::count(links, links[0]) == arity_ ? links[0] : share(at, links);
}

Link Graph::fold(std::vector<std::int32_t> symbols, bool reduced) {
  std::vector<Link> links = std::move(symbols);
  for (Link& link : links) link = ~link;
  for (int at = depth_ - 1; at >= 0; --at) {
    const size_t count = links.size() / arity_;
    for (size_t i = 0; i < count; ++i) {
      const std::span<const Link> group(&links[i * arity_], arity_);
      links[i] = reduced ? reduce(at, group) : append(at, group);
    }
    links.resize(count);
  }
  return links[0];
}

}  // namespace sigloom::haar
