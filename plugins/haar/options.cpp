#include "haar/options.hpp"

#include "haar/spectra/linearization.hpp"

namespace sigloom::haar {
using logic::Integer;

int radix_of(const Values& parameters) { return static_cast<int>(parameters.integer("radix", 2)); }

void check_basis(const Values& parameters) {
  const int radix = radix_of(parameters);
  const bool galois = parameters.is("basis", "galois");
  if (parameters.is("basis", "walsh") && radix != 2) {
    refuse("basis", "the Walsh basis is binary; use basis=chrestenson or basis=galois");
  }
  for (int divisor = 2; galois && divisor < radix; ++divisor) {
    if (radix % divisor == 0) refuse("radix", "basis=galois needs a prime radix, not ", radix);
  }
  if (galois && parameters.is("coding", "sign")) {
    refuse("coding", "basis=galois has no negative values; leave 'coding' out");
  }
}

Source::Source(const Plan& plan, int radix)
    : dataset(plan.input()),
      signals(logic::signals_of(dataset, radix)),
      budget(budget_of(plan)),
      bits(static_cast<int>(signals.outputs.size())) {
  if (is_singular(signals.matrix)) fail("the metadata 'logic.matrix' is singular over GF(2)");
  const Type type = dataset.planes[0].type;
  budget.value_bytes = bits / 8;
  if (!is_vector()) return;
  if (type == Type::bytes) bits = std::max(bits, 64);
  if (is_integer(type) && size_of(type) < 8) bits = static_cast<int>(8 * size_of(type));
}

Task& Source::task(Plan& plan, Type type) const {
  const Plane& plane = dataset.planes[0];
  Task& added = plan.task().domain(Box());
  added.read(0, 0, type == Type::none ? logic::exact_type(plane.type) : type)
      .whole(plane.box.names());
  return added;
}

logic::Function Source::load(const Tile& tile) const {
  if (is_vector()) length();
  return logic::load_function(dataset, tile.any_input(), signals.radix);
}

Index Source::length(Index entry_bytes) const {
  return table_length(signals, entry_bytes, budget.bytes);
}

logic::Budget budget_of(const Plan& plan) {
  return {plan.memory_budget(), [host = plan.host()] { host.poll(); }};
}

Type integer_type(const Values& parameters, int bits) {
  const bool is_text =
      parameters.is("type", "text") || (!parameters.is("type", "int64") && bits > 63);
  return is_text ? Type::bytes : Type::int64;
}

Dataset vector_dataset(Index length, Type type, const logic::Signals& signals) {
  Dataset dataset(Box("x", {length}), type);
  describe(signals, dataset.metadata);
  return dataset;
}

void refuse_overflow() { refuse("type", "the results may not fit 64 bits; give type=text"); }

void store(const Tile& tile, const AnyView& vector, Index index, const Integer& value) {
  if (vector.sample_type() == Type::bytes) {
    static_cast<Bytes*>(vector.data)[index] = tile.keep(logic::spell(value));
    return;
  }
  if (value > INT64_MAX || value < INT64_MIN) refuse_overflow();
  static_cast<Index*>(vector.data)[index] = static_cast<Index>(value);
}

void store(const Tile& tile, const std::vector<Integer>& values) {
  const AnyView vector = tile.any_output();
  for (Index i = 0; i < std::ssize(values); ++i) store(tile, vector, i, values[i]);
}

std::vector<Integer> chosen_indices(const Values& parameters, const logic::Signals& signals) {
  Integer length = 1;
  for (int i = 0; i < signals.count(); ++i) length *= signals.radix;
  std::vector<Integer> indices;
  for (const std::string& word : parameters.texts("at")) {
    const auto index = logic::parse_integer(word);
    if (!index || *index < 0 || *index >= length) {
      refuse("at", "'", word, "' is not an index from 0 to ", logic::spell(length - 1),
             ", in decimal or after 0b or 0x");
    }
    indices.push_back(*index);
  }
  if (indices.empty()) refuse("at", "'at' needs at least one index");
  return indices;
}

}  // namespace sigloom::haar
