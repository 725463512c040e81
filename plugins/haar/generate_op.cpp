#include <bit>

#include "common/logic/cover.hpp"
#include "common/logic/signals.hpp"
#include "haar/ops.hpp"

namespace sigloom::haar {
namespace {

std::vector<Index> values_by_weight(const Values& parameters) {
  const Index size = parameters.integer("size");
  std::vector<Index> values(size + 1);
  for (Index weight = 0; weight <= size; ++weight) {
    if (parameters.is("pattern", "parity")) values[weight] = weight % 2;
    if (parameters.is("pattern", "majority")) values[weight] = 2 * weight > size;
    if (parameters.is("pattern", "weight")) values[weight] = weight;
  }
  if (parameters.has("weights")) {
    for (const Index weight : parameters.integers("weights")) values[weight] = 1;
  }
  return values;
}

/// Top bit first: a3 a2 a1 a0.
void add_bus(std::vector<std::string>& names, std::string_view stem, int count) {
  for (int bit = count - 1; bit >= 0; --bit) names.push_back(concat(stem, bit));
}

void plan_generate(Plan& plan) {
  const int size = static_cast<int>(plan.integer("size"));
  Dataset& function = plan.output() = Dataset::document("logic");
  logic::Signals signals;
  if (plan.is("pattern", "adder")) {
    add_bus(signals.inputs, "a", size);
    add_bus(signals.inputs, "b", size);
    add_bus(signals.outputs, "s", size + 1);
    function.metadata.set("logic.generator", "adder");
  } else {
    const std::vector<Index> values = values_by_weight(plan);
    const auto largest = static_cast<std::uint64_t>(std::ranges::max(values));
    signals.inputs = logic::numbered("x", size);
    signals.outputs = logic::numbered("f", static_cast<int>(std::bit_width(largest | 1)));
    function.metadata.set("logic.generator", "symmetric").set("logic.by_weight", values);
  }
  describe(signals, function.metadata);
  plan.task().write(0, 0).run([](const Tile& tile) { *tile.output<Bytes>().data = tile.keep(""); });
}

void check_generate(const Values& parameters) {
  if (parameters.is("pattern", "symmetric") != parameters.has("weights")) {
    refuse("weights", "'weights' and pattern=symmetric go together");
  }
  if (!parameters.has("weights")) return;
  for (const Index weight : parameters.integers("weights")) {
    if (weight > parameters.integer("size")) refuse("weights", "a weight cannot exceed 'size'");
  }
}

}  // namespace

Op generate_op() {
  return {.name = "haar.generate",
          .help =
              "Make an adder or a symmetric function, of any size\n"
              "No truth table is made. An adder's inputs are the bits of a and then of b; `weight` "
              "counts the inputs that are 1.",
          .example = "haar.generate pattern=symmetric size=9 weights=3:7:1 haar.spectrum",
          .inputs = {},
          .outputs = {Port("function", "The function", "logic")},
          .parameters = {choice("pattern", "adder parity majority weight symmetric", "The function")
                             .initial("adder"),
                         integer("size",
                                 "The number of inputs, or the bits of each of an adder's operands")
                             .initial("3")
                             .range(1, 1024),
                         integer("weights", "How many inputs are 1 where a symmetric function is 1")
                             .list()
                             .at_least(0)},
          .check = check_generate,
          .plan = plan_generate};
}

}  // namespace sigloom::haar
