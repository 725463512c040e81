// A binary function as a diagram with additive weights, from which the others are read.
//
// Subfunctions that differ by a constant share a node. They also have the same Haar coefficients,
// so this form suits the spectrum; and an adder, whose MTBDD is exponential, has a node an input.
#pragma once

#include "common/logic/function.hpp"
#include "haar/diagrams/graph.hpp"

namespace sigloom::haar {

/// f = offset + root, where a node is `low` if its input is 0 and `weight + high` if it is 1, and
/// the only leaf is 0.
struct EdgeValued {
  static constexpr Link zero = -1;

  EdgeValued(int inputs, const logic::Budget& budget) : graph(3, inputs, budget) {}

  Link node(int level, Link low, Link high, const logic::Integer& weight);
  Link low(Link node) const { return graph.children(node)[0]; }
  Link high(Link node) const { return graph.children(node)[1]; }
  const logic::Integer& weight(Link node) const { return weights[graph.children(node)[2]]; }

  Graph graph;  // a node's third link is the symbol of its weight
  logic::Pool weights;
  logic::Integer offset;
  Link root = zero;
};

/// Cubes and generators never become a table.
EdgeValued edge_valued(const logic::Function& function, const logic::Budget& budget);

/// The unnormalised Haar spectrum, as it lies on the nodes.
struct NodeSpectrum {
  logic::Integer sum;
  /// For each node, the sum over its lower half less that over its upper half.
  std::vector<logic::Integer> coefficients;
};
NodeSpectrum node_spectrum(const EdgeValued& function);

logic::Integer coefficient_at(const EdgeValued& function, const NodeSpectrum& spectrum,
                              const logic::Integer& index, bool diagram_order);
/// How many coefficients are not 0.
logic::Integer count_coefficients(const EdgeValued& function, const NodeSpectrum& spectrum);

}  // namespace sigloom::haar
