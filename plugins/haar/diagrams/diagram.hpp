// Decision diagrams of a function and of its spectrum.
#pragma once

#include "common/logic/function.hpp"
#include "haar/diagrams/graph.hpp"
#include "haar/spectra/multivalued.hpp"

namespace sigloom::haar {

/// mtbdd: the values of f. hsd: the same, with Haar coefficients on the edges. wst: the whole tree
/// of f with Walsh coefficients on the edges. hstdd, hstdt: the Haar spectrum in diagram order,
/// reduced or as a whole tree.
enum class Kind { mtbdd, hsd, wst, hstdd, hstdt };
inline constexpr std::array<std::string_view, 5> kind_names{"mtbdd", "hsd", "wst", "hstdd",
                                                            "hstdt"};
Kind kind_named(std::string_view name);

struct Style {
  Kind kind = Kind::hstdd;
  /// The spectrum is over GF(p), and not over the complex numbers.
  bool galois = false;
  /// The diagram is that of 1 - 2 f.
  bool signs = false;

  bool is_spectral() const { return kind == Kind::hstdd || kind == Kind::hstdt; }
  bool has_labels() const { return kind == Kind::hsd || kind == Kind::wst; }
};

struct Diagram {
  Style style;
  logic::Signals signals;
  Graph graph;
  Link root = ~0;
  /// By symbol. Each has one term, except in a Vilenkin-Chrestenson spectrum.
  std::vector<Cyclotomic> leaves;
  /// The coefficient on each node's 1-edge, and that on the edge into the root.
  std::vector<logic::Integer> labels;
  logic::Integer root_label;
  /// How many Haar coefficients of a binary function are not 0, where that is known.
  std::optional<logic::Integer> coefficients;

  /// The variable, counted from 0, that a level tests.
  int variable(int level) const {
    return style.is_spectral() || style.kind == Kind::wst ? graph.depth() - 1 - level : level;
  }
  /// In a spectral diagram, where all variables above `level` are 0.
  Link leftmost(int level) const;
};

/// Whether the diagram is built from the truth table.
bool needs_table(const Style& style, int radix);
Diagram build_diagram(const logic::Function& function, const Style& style,
                      const logic::Budget& budget);

struct Statistics {
  Index nodes = 0;
  Index leaves = 0;
  Index width = 0;
  logic::Integer zero_paths;
  logic::Integer nonzero_paths;
};
Statistics measure(const Diagram& diagram);

/// f(x), for x in the original inputs. A spectral diagram sums its series.
logic::Integer evaluate(const Diagram& diagram, const logic::Integer& x);

bool is_zero(const Cyclotomic& number);
/// As in "-3" or "2-3*w+1*w**2".
std::string spell(const Cyclotomic& number);

}  // namespace sigloom::haar
