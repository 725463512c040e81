// A diagram as a network of multiplexers.
#include <set>

#include "haar/documents/documents.hpp"

namespace sigloom::haar {
namespace {

/// A gate's number, or a negative number for a constant or an input.
using Net = Link;
using Word = std::vector<Net>;  // lowest bit first

constexpr Net zero = ~0;
constexpr Net one = ~1;
constexpr Net input_net(int input) { return ~(input + 2); }

/// Equal gates are made once, and constants fold.
class Netlist {
 public:
  explicit Netlist(const logic::Budget& budget) : gates(3, 0, budget) {}

  Net choose(Net select, Net low, Net high) {
    if (low == select) low = zero;
    if (high == select) high = one;
    if (select == zero || low == high) return low;
    if (select == one) return high;
    return low == zero && high == one ? select : gates.share(0, std::array{select, low, high});
  }
  Net differ(Net a, Net b) { return a == b ? zero : choose(a, b, choose(b, one, zero)); }

  /// Adds term * 2^shift to `sum`, or subtracts it where `negate` is 1.
  void accumulate(Word& sum, const Word& term, size_t shift, Net negate) {
    if (std::ranges::count(term, zero) == std::ssize(term)) return;
    Net carry = negate;
    for (size_t bit = shift; bit < sum.size(); ++bit) {
      const Net addend = differ(term[bit - shift], negate);
      const Net half = differ(sum[bit], addend);
      sum[bit] = differ(half, carry);
      carry = choose(half, addend, carry);
    }
  }

  Graph gates;  // select, low, high
};

/// The value of each node as a word of `width` bits in two's complement, and of the function.
class Synthesis {
 public:
  Synthesis(const Diagram& diagram, Netlist& netlist, const logic::Budget& budget)
      : diagram_(diagram),
        netlist_(netlist),
        outputs_(static_cast<int>(diagram.signals.outputs.size())),
        // The series gives 2^n f; and f is bit 1 of 1 - 2 f.
        width_(outputs_ + (diagram.style.is_spectral() ? diagram.graph.depth() : 0) +
               diagram.style.signs) {
    const Graph& graph = diagram.graph;
    budget.require(graph.size(), 8 * width_, "the netlist", "raise --memory, or write .json");
    for (int level = 0; level < graph.depth(); ++level) {
      Net& select = selects_.emplace_back(zero);
      for (const int term : diagram.signals.terms(diagram.variable(level))) {
        select = netlist.differ(input_net(term), select);
      }
    }
    for (Link node = 0; node < graph.size(); ++node) {
      Word word = word_of(graph.children(node)[0]);
      const Word high = word_of(graph.children(node)[1]);
      for (int bit = 0; bit < width_; ++bit) {
        word[bit] = netlist.choose(selects_[graph.level(node)], word[bit], high[bit]);
      }
      words_.push_back(std::move(word));
    }
  }

  /// First output first.
  Word outputs() {
    const Word word = diagram_.style.is_spectral() ? series() : word_of(diagram_.root);
    return {word.rbegin(), word.rbegin() + outputs_};
  }

 private:
  Word word_of(Link link) const {
    if (!is_leaf(link)) return words_[link];
    Word word;
    for (const bool bit : logic::bits_of(diagram_.leaves[~link][0], width_)) {
      word.push_back(bit ? one : zero);
    }
    return word;
  }

  Word series() {
    const Graph& graph = diagram_.graph;
    Word sum = word_of(diagram_.leftmost(graph.depth()));
    for (int level = graph.depth() - 1; level >= 0; --level) {
      const Word packet = word_of(graph.follow(diagram_.leftmost(level), level, 1));
      netlist_.accumulate(sum, packet, diagram_.variable(level), selects_[level]);
    }
    return sum;
  }

  const Diagram& diagram_;
  Netlist& netlist_;
  int outputs_;
  int width_;
  std::vector<Net> selects_;
  std::vector<Word> words_;
};

/// BLIF has no quotes, so what it would take for syntax is written as %XX. Gates are called %nK,
/// which no signal can be. A name that is taken gets a number.
std::vector<std::string> blif_names(const std::vector<std::string>& names,
                                    std::set<std::string>& taken) {
  std::vector<std::string> result;
  for (const std::string& name : names) {
    std::string safe;
    for (const char letter : name) {
      const bool is_syntax = std::string_view("#\\%=").find(letter) != std::string_view::npos ||
                             (letter == '.' && safe.empty());
      const char* const digits = "0123456789ABCDEF";
      safe += is_syntax ? concat('%', digits[letter / 16], digits[letter % 16]) : concat(letter);
    }
    while (!taken.insert(safe).second) safe += concat("_", taken.size());
    result.push_back(safe);
  }
  return result;
}

class Printer {
 public:
  explicit Printer(std::vector<std::string> inputs) : inputs_(std::move(inputs)) {}

  /// The cover lists the rows that give 1, over the distinct nets that are not constant.
  std::string gate(std::span<const Net> pins, const std::string& name) const {
    std::vector<Net> nets;
    std::string text = ".names";
    for (const Net pin : pins) {
      if (pin == zero || pin == one || std::ranges::count(nets, pin) > 0) continue;
      nets.push_back(pin);
      text += " " + name_of(pin);
    }
    text += " " + name + "\n";
    for (int row = 0; row < 1 << nets.size(); ++row) {
      const auto value = [&](Net net) {
        if (net == zero || net == one) return net == one;
        return (row >> (std::ranges::find(nets, net) - nets.begin()) & 1) != 0;
      };
      if (!value(pins[value(pins[0]) ? 2 : 1])) continue;
      for (const Net net : nets) text += value(net) ? '1' : '0';
      text += nets.empty() ? "1\n" : " 1\n";
    }
    return text;
  }
  std::string name_of(Net net) const { return net >= 0 ? concat("%n", net) : inputs_[~net - 2]; }

 private:
  std::vector<std::string> inputs_;
};

}  // namespace

std::string write_blif(const Diagram& diagram, const logic::Budget& budget) {
  if (diagram.signals.radix != 2 || diagram.style.galois) {
    fail("BLIF takes binary diagrams over the integers; write .json, .dot or .svg");
  }
  Netlist netlist(budget);
  const Word results = Synthesis(diagram, netlist, budget).outputs();
  std::set<std::string> taken;
  const std::vector<std::string> inputs = blif_names(diagram.signals.inputs, taken);
  const std::vector<std::string> outputs = blif_names(diagram.signals.outputs, taken);
  std::string text = ".model diagram\n.inputs";
  for (const std::string& name : inputs) text += " " + name;
  text += "\n.outputs";
  for (const std::string& name : outputs) text += " " + name;
  text += '\n';

  const Printer printer(inputs);
  std::vector<bool> used(netlist.gates.size());
  const auto print = [&](std::span<const Net> pins, const std::string& name) {
    text += printer.gate(pins, name);
    for (const Net pin : pins) {
      if (pin >= 0) used[pin] = true;
    }
  };
  for (size_t i = 0; i < outputs.size(); ++i) print(std::array{results[i], zero, one}, outputs[i]);
  for (Net gate = netlist.gates.size() - 1; gate >= 0; --gate) {
    if (used[gate]) print(netlist.gates.children(gate), printer.name_of(gate));
  }
  return text + ".end\n";
}

}  // namespace sigloom::haar
