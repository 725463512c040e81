#include "common/logic/function.hpp"

#include <bit>
#include <cmath>

namespace sigloom::logic {
namespace {

constexpr int word_outputs = 63;

/// The values of `count` outputs from `first` on, for every index.
std::vector<Index> paint(const Cubes& cubes, int first, int count, const Budget& budget) {
  const Cover& cover = cubes.cover;
  const Reading reading = reading_of(cover, cubes.dont_care_is_one);
  std::vector<Index> values(Index{1} << cover.inputs);
  for (Index i = 0; i < cover.count(); ++i) {
    const std::string_view cube = cover.cube(i);
    Index ones = 0;
    Index free = 0;
    Index value = 0;
    for (const char mark : cube.substr(0, cover.inputs)) {
      ones = 2 * ones + (mark == '1');
      free = 2 * free + (mark == '-');
    }
    for (const char mark : cube.substr(cover.inputs + first, count)) {
      value = 2 * value + reading.takes(mark);
    }
    if (value == 0) continue;
    budget.poll();
    const Index run = (free + 1) & ~free;  // the lowest free inputs span adjacent entries
    free &= -run;
    Index subset = 0;
    do {
      for (Index& entry : std::span(&values[ones | subset], run)) entry |= value;
      subset = (subset - free) & free;
    } while (subset != 0);
  }
  if (reading.complemented) {
    for (Index& entry : values) entry ^= static_cast<Index>((1ULL << count) - 1);
  }
  return values;
}

template <class Entry>
Table table_of(Index length, const Entry& entry) {
  Pool pool;
  std::vector<Symbol> symbols(length);
  for (Index x = 0; x < length; ++x) symbols[x] = pool.add(entry(x));
  return {std::move(symbols), pool.release()};
}

Table table_of(const std::vector<Index>& values) {
  return table_of(std::ssize(values), [&](Index x) { return Integer(values[x]); });
}

int bits_for(const std::vector<Integer>& values) {
  int bits = 0;
  bool negative = false;
  for (const Integer& value : values) {
    negative = negative || value < 0;
    bits = std::max(bits, bit_length(value < 0 ? -value - 1 : value));
  }
  return std::max(bits + negative, 1);
}

Integer value_of_cubes(const Cubes& cubes, const std::vector<bool>& bits) {
  const Cover& cover = cubes.cover;
  const Reading reading = reading_of(cover, cubes.dont_care_is_one);
  Integer value;
  for (Index i = 0; i < cover.count(); ++i) {
    const std::string_view cube = cover.cube(i);
    int k = 0;
    while (k < cover.inputs && cube[k] != (bits[cover.inputs - 1 - k] ? '0' : '1')) ++k;
    if (k < cover.inputs) continue;
    for (int j = 0; j < cover.outputs; ++j) {
      if (reading.takes(cube[cover.inputs + j])) bit_set(value, cover.outputs - 1 - j);
    }
  }
  return reading.complemented ? shifted(1, cover.outputs) - 1 - value : value;
}

/// Adds the cubes of one block of the table. An input on which the block does not depend is free.
void add_cubes(const Table& table, std::span<const Symbol> block, const std::string& prefix,
               Cover& cover) {
  if (block.size() == 1) {
    if (table.values[block[0]] == 0) return;
    const std::vector<bool> bits = bits_of(table.values[block[0]], cover.outputs);
    cover.cubes += prefix;
    for (int j = cover.outputs - 1; j >= 0; --j) cover.cubes += bits[j] ? '1' : '0';
    return;
  }
  const auto low = block.first(block.size() / 2);
  const auto high = block.last(block.size() / 2);
  if (std::ranges::equal(low, high)) return add_cubes(table, low, prefix + '-', cover);
  add_cubes(table, low, prefix + '0', cover);
  add_cubes(table, high, prefix + '1', cover);
}

}  // namespace

std::vector<Integer> Table::expand() const {
  std::vector<Integer> entries(size());
  for (Index x = 0; x < size(); ++x) entries[x] = (*this)[x];
  return entries;
}

Integer whole_number(const AnyView& vector, Index index) {
  switch (vector.sample_type()) {
    case Type::uint8: return static_cast<const std::uint8_t*>(vector.data)[index];
    case Type::uint64: return static_cast<const std::uint64_t*>(vector.data)[index];
    case Type::int64: return static_cast<const Index*>(vector.data)[index];
    case Type::float64: {
      const double value = static_cast<const double*>(vector.data)[index];
      if (std::abs(value) <= 0x1p53 && value == std::floor(value)) return static_cast<Index>(value);
      fail("entry ", index, " is ", value, ", which is not exactly a whole number; round with ",
           "`convert type=int64`, and keep numbers beyond 64 bits in .npz");
    }
    default: {
      const auto value = parse_integer(as_text(vector.as<Bytes>().data[index]));
      if (!value) fail("entry ", index, " is text, and not a whole number");
      return *value;
    }
  }
}

Function load_function(const Dataset& dataset, const AnyView& samples, int radix) {
  Signals signals = signals_of(dataset, radix);
  const Values& metadata = dataset.metadata;
  if (dataset.kind != "logic") {
    Table table =
        table_of(samples.region().count(), [&](Index x) { return whole_number(samples, x); });
    const int bits = bits_for(table.values);
    if (std::ssize(signals.outputs) < bits) signals.outputs = numbered("f", bits);
    return {std::move(signals), std::move(table)};
  }
  if (metadata.is("logic.generator", "adder")) return {std::move(signals), Adder{}};
  if (metadata.is("logic.generator", "symmetric")) {
    Symmetric symmetric{metadata.integers("logic.by_weight")};
    symmetric.by_weight.resize(signals.count() + 1);
    return {std::move(signals), std::move(symmetric)};
  }
  std::vector<std::string> warnings;
  Cover cover = parse_pla(as_text(*samples.as<Bytes>().data), warnings);
  if (cover.inputs != signals.count() || cover.outputs != std::ssize(signals.outputs)) {
    fail("the cubes do not fit the names of the signals; read the function from a .pla file");
  }
  return {std::move(signals), Cubes{std::move(cover), metadata.flag("logic.dont_care")}};
}

std::vector<Index> narrow_values(const Function& function, const Budget& budget) {
  const Index length = table_length(function.signals, sizeof(Index), budget.bytes);
  if (const auto* cubes = std::get_if<Cubes>(&function.form)) {
    return paint(*cubes, 0, cubes->cover.outputs, budget);
  }
  std::vector<Index> values(length);
  const auto* symmetric = std::get_if<Symmetric>(&function.form);
  const int half = function.signals.count() / 2;
  for (Index x = 0; x < length; ++x) {
    values[x] = symmetric != nullptr
                    ? symmetric->by_weight[std::popcount(static_cast<std::uint64_t>(x))]
                    : (x >> half) + (x & ((Index{1} << half) - 1));
  }
  return values;
}

Table tabulate(const Function& function, const Budget& budget) {
  const Index length = table_length(function.signals, entry_bytes(function.signals), budget.bytes);
  if (const auto* table = std::get_if<Table>(&function.form)) return *table;
  const auto* cubes = std::get_if<Cubes>(&function.form);
  if (cubes == nullptr) return table_of(narrow_values(function, budget));
  const int outputs = cubes->cover.outputs;
  Table table = table_of(paint(*cubes, 0, std::min(outputs, word_outputs), budget));
  for (int first = word_outputs; first < outputs; first += word_outputs) {
    const int count = std::min(outputs - first, word_outputs);
    const std::vector<Index> word = paint(*cubes, first, count, budget);
    table = table_of(length, [&](Index x) { return shifted(table[x], count) + word[x]; });
  }
  return table;
}

Integer value_at(const Function& function, const Integer& x) {
  if (const auto* table = std::get_if<Table>(&function.form)) {
    return (*table)[static_cast<Index>(x)];
  }
  const int count = function.signals.count();
  const std::vector<bool> bits = bits_of(x, count);
  if (const auto* cubes = std::get_if<Cubes>(&function.form)) return value_of_cubes(*cubes, bits);
  if (const auto* symmetric = std::get_if<Symmetric>(&function.form)) {
    return symmetric->by_weight[std::count(bits.begin(), bits.end(), true)];
  }
  const Integer unit = shifted(1, count / 2);
  return x / unit + x % unit;
}

Cover cover_of(const Function& function, const Budget& budget) {
  if (const auto* cubes = std::get_if<Cubes>(&function.form)) return cubes->cover;
  const Signals& signals = function.signals;
  const int outputs = static_cast<int>(signals.outputs.size());
  table_length(signals, 3 * (signals.count() + outputs + 2), budget.bytes);
  const Table table = tabulate(function, budget);
  if (std::ranges::any_of(table.values, [](const Integer& value) { return value < 0; })) {
    fail("a PLA cannot hold negative values; `add` an offset first");
  }
  Cover cover{signals.count(), outputs, signals.variables(), signals.outputs, "fd", ""};
  add_cubes(table, table.symbols, "", cover);
  return cover;
}

Index entry_bytes(const Signals& signals) { return 96 + std::ssize(signals.outputs); }

}  // namespace sigloom::logic
