// Series as text. Variables are x1, x2, ... whatever their names, which stand in comments.
#include "haar/documents/documents.hpp"

namespace sigloom::haar {
namespace {
using logic::Integer;

class Series {
 public:
  Series(const Diagram& diagram, const logic::Budget& budget) : diagram_(diagram), budget_(budget) {
    const logic::Signals& signals = diagram.signals;
    for (int i = 0; i < signals.count(); ++i) {
      const std::string meaning = signals.formula(i);
      if (meaning != variable(i)) text_ += concat("# ", variable(i), " is ", meaning, "\n");
    }
    if (is_complex()) text_ += concat("# w is exp(2 pi i / ", signals.radix, ")\n");
    text_ += "f = (\n    ";
  }

  std::string variable(int index) const {
    return concat(diagram_.signals.matrix.empty() ? "x" : "y", index + 1);
  }
  /// The factor M[x, k].
  std::string wave(int index, int k) const {
    const std::string x = variable(index);
    if (diagram_.style.galois) return k == 1 ? "*" + x : concat("*", x, "**", k);
    return is_complex() ? concat("*w**(", k, "*", x, ")") : concat("*(1-2*", x, ")");
  }
  /// The factor that is 1 where the variable is `digit`.
  std::string literal(int index, int digit) const {
    const std::string x = variable(index);
    if (diagram_.signals.radix > 2) return concat("*(", x, "==", digit, ")");
    return digit == 1 ? "*" + x : concat("*(1-", x, ")");
  }

  void add(const Cyclotomic& coefficient, std::string_view factors) {
    if (is_zero(coefficient)) return;
    const std::string number = is_complex() ? "(" + spell(coefficient) + ")" : spell(coefficient);
    const bool negative = number[0] == '-';
    if (terms_++ > 0) text_ += negative ? "\n    - " : "\n    + ";
    text_ += concat(number.substr(negative && terms_ > 1 ? 1 : 0), factors);
    budget_.require(std::ssize(text_), 4, "the expression", "try merge=true, or haar.diagram");
  }

  std::string finish() {
    const logic::Signals& signals = diagram_.signals;
    text_ += terms_ == 0 ? "0\n)" : "\n)";
    if (diagram_.style.galois) return concat(text_, " % ", signals.radix, "\n");
    Integer size = 1;
    for (int i = 0; i < signals.count(); ++i) size *= signals.radix;
    return concat(text_, is_complex() ? " / " : " // ", logic::spell(size), "\n");
  }

 private:
  bool is_complex() const { return diagram_.signals.radix > 2 && !diagram_.style.galois; }

  const Diagram& diagram_;
  const logic::Budget& budget_;
  std::string text_;
  Index terms_ = 0;
};

}  // namespace

std::string haar_expression(const Diagram& diagram, bool merge, const logic::Budget& budget) {
  const Graph& graph = diagram.graph;
  if (!merge && diagram.coefficients && *diagram.coefficients > budget.bytes / 64) {
    fail("the expression has ", logic::spell(*diagram.coefficients),
         " terms, which do not fit the memory budget; try merge=true, or haar.diagram");
  }
  Series series(diagram, budget);
  std::string factors;
  const auto visit = [&](const auto& self, Link link, int level) -> void {
    if (merge) level = graph.level(link);
    if (is_leaf(link) && (level == graph.depth() || is_zero(diagram.leaves[~link]))) {
      return series.add(diagram.leaves[~link], factors);
    }
    const size_t length = factors.size();
    for (int digit = 0; digit < graph.arity(); ++digit) {
      factors += series.literal(diagram.variable(level), digit);
      self(self, graph.follow(link, level, digit), level + 1);
      factors.resize(length);
    }
  };
  visit(visit, diagram.leftmost(graph.depth()), graph.depth());
  Integer scale = 1;
  for (int level = graph.depth() - 1; level >= 0; --level, scale *= graph.arity()) {
    for (int k = 1; k < graph.arity(); ++k) {
      factors = scale == 1 || diagram.style.galois ? "" : "*" + logic::spell(scale);
      factors += series.wave(diagram.variable(level), k);
      visit(visit, graph.follow(diagram.leftmost(level), level, k), level + 1);
    }
  }
  return series.finish();
}

std::string walsh_expression(const Diagram& tree, const logic::Budget& budget) {
  Series series(tree, budget);
  series.add({tree.root_label}, "");
  const auto visit = [&](const auto& self, Link node, const std::string& factors) -> void {
    if (is_leaf(node)) return;
    const std::string more = series.wave(tree.variable(tree.graph.level(node)), 1) + factors;
    series.add({tree.labels[node]}, more);
    self(self, tree.graph.children(node)[0], factors);
    self(self, tree.graph.children(node)[1], more);
  };
  visit(visit, tree.root, "");
  return series.finish();
}

}  // namespace sigloom::haar
