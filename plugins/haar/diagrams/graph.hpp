// The nodes of a decision diagram, each stored once.
#pragma once

#include <span>
#include <vector>

#include "common/logic/budget.hpp"

namespace sigloom::haar {

/// A node's number, or for a leaf the complement ~symbol of its value's symbol.
using Link = std::int32_t;
constexpr bool is_leaf(Link link) { return link < 0; }

/// Levels count from 0 at the root; leaves lie at `depth`. A node comes after its children.
class Graph {
 public:
  Graph() = default;
  Graph(int arity, int depth, logic::Budget budget);

  int arity() const { return arity_; }
  int depth() const { return depth_; }
  Link size() const { return static_cast<Link>(cells_.size() / (arity_ + 1)); }
  int level(Link link) const { return is_leaf(link) ? depth_ : cell(link)[0]; }
  std::span<const Link> children(Link node) const { return {cell(node) + 1, cell(node + 1)}; }
  /// Where `link` leads if the variable of level `at` is `digit`; it may skip that level.
  Link follow(Link link, int at, int digit) const {
    return level(link) == at ? children(link)[digit] : link;
  }

  /// Always a new node.
  Link append(int level, std::span<const Link> children);
  /// The one node with these children.
  Link share(int level, std::span<const Link> children);
  /// As `share`, but no node where all children are equal.
  Link reduce(int level, std::span<const Link> children);

  /// The diagram, or else the whole tree, of a table of symbols. Returns its root.
  Link fold(std::vector<std::int32_t> symbols, bool reduced);

  /// Fails if `entries` of working tables, or so many nodes, would pass the budget.
  void require(size_t entries) const;

 private:
  const Link* cell(Link node) const { return cells_.data() + Index{node} * (arity_ + 1); }
  Link& slot(int level, std::span<const Link> children);

  int arity_ = 2;
  int depth_ = 0;
  logic::Budget budget_;
  std::vector<Link> cells_;  // for each node its level, then its children
  std::vector<Link> slots_;  // open addressing; -1 is empty
};

/// A key for tables of results.
constexpr Index pair_key(Link first, Link second) {
  return Index{first} * (Index{1} << 32) + static_cast<std::uint32_t>(second);
}

std::uint64_t hash_of(std::uint64_t seed, std::span<const Link> links);

}  // namespace sigloom::haar
