#include "common/logic/signals.hpp"

#include "common/logic/cover.hpp"

namespace sigloom::logic {
namespace {

std::vector<std::string> names_in(const Values& metadata, std::string_view key) {
  std::vector<std::string> names = split(metadata.text(key, ""), '\n');
  for (std::string& name : names) name = clean_name(name);
  return names;
}

std::string lines_of(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : "\n") + name;
  return text;
}

int variables_of_vector(const Dataset& dataset, int radix) {
  if (dataset.planes.size() != 1) {
    fail("a truth vector is one column of values, but there are ", dataset.planes.size(),
         "; choose one with `select plane=`");
  }
  const Box& box = dataset.planes[0].box;
  if (box.rank != 1) fail("a truth vector has one axis, but the data is ", box.describe());
  int count = 1;
  Index length = radix;
  for (; length < box.count(); length *= radix) ++count;
  if (length != box.count()) {
    fail("the length of a truth vector is a power of ", radix, ", such as ", length, ", but it is ",
         box.count(), "; `pad` it, or give the 'radix' of its variables");
  }
  return count;
}

}  // namespace

std::vector<std::string> Signals::variables() const {
  return matrix.empty() ? inputs : numbered("y", count());
}

std::vector<int> Signals::terms(int row) const {
  if (matrix.empty()) return {row};
  std::vector<int> list;
  for (int i = 0; i < count(); ++i) {
    if ((matrix[row] >> (count() - 1 - i) & 1) != 0) list.push_back(i);
  }
  return list;
}

std::string Signals::formula(int row) const {
  std::string text;
  for (const int term : terms(row)) text += (text.empty() ? "" : " ^ ") + inputs[term];
  return text;
}

Signals signals_of(const Dataset& dataset, int radix) {
  const Values& metadata = dataset.metadata;
  Signals signals{
      radix, names_in(metadata, "logic.inputs"), names_in(metadata, "logic.outputs"), {}};
  if (dataset.kind == "logic") {
    if (radix != 2) refuse("radix", "this function is binary; leave 'radix' out");
    if (signals.inputs.empty() || signals.count() > most_inputs || signals.outputs.empty()) {
      fail("the function has lost the names of its signals; read it from a .pla file");
    }
    return signals;
  }
  const int count = variables_of_vector(dataset, radix);
  if (signals.count() != count) return {radix, numbered("x", count), {}, {}};
  if (metadata.has("logic.matrix")) signals.matrix = metadata.integers("logic.matrix");
  const auto fits = [count](Index row) { return row > 0 && row >> count == 0; };
  if (!signals.matrix.empty() &&
      (std::ssize(signals.matrix) != count || !std::ranges::all_of(signals.matrix, fits))) {
    fail("the metadata 'logic.matrix' does not fit a function of ", count, " inputs");
  }
  return signals;
}

void describe(const Signals& signals, Values& metadata) {
  metadata.set("logic.inputs", lines_of(signals.inputs));
  if (!signals.outputs.empty()) metadata.set("logic.outputs", lines_of(signals.outputs));
  if (!signals.matrix.empty()) metadata.set("logic.matrix", signals.matrix);
}

Index table_length(const Signals& signals, Index entry_bytes, Index budget) {
  const Index most = std::min(budget / entry_bytes, Index{1} << 30);
  Index length = 1;
  for (int i = 0; i < signals.count(); ++i) {
    length *= signals.radix;
    if (length <= most) continue;
    fail("a truth table of ", signals.count(), " inputs is too large: a memory budget of ",
         budget >> 20, " MiB allows ", i, " here", signals.count() <= 30 ? "; raise --memory" : "",
         ". These need no table: haar.diagram, haar.expression merge=true, and haar.spectrum or "
         "haar.evaluate with 'at'");
  }
  return length;
}

Type exact_type(Type stored) {
  if (is_complex(stored)) fail("a truth vector holds whole numbers, but the data is complex");
  if (stored == Type::bytes || stored == Type::uint8 || stored == Type::uint64) return stored;
  return is_integer(stored) ? Type::int64 : Type::float64;
}

}  // namespace sigloom::logic
