// A logic function with its values. The first input is the top bit of an index, and the first
// output the top bit of a value.
#pragma once

#include <sigloom/view.hpp>
#include <variant>

#include "common/logic/budget.hpp"
#include "common/logic/cover.hpp"
#include "common/logic/integer.hpp"
#include "common/logic/signals.hpp"

namespace sigloom::logic {

/// Entry x is values[symbols[x]]. The values are distinct.
struct Table {
  std::vector<Symbol> symbols;
  std::vector<Integer> values;

  Index size() const { return std::ssize(symbols); }
  const Integer& operator[](Index x) const { return values[symbols[x]]; }
  std::vector<Integer> expand() const;
};

struct Cubes {
  Cover cover;
  bool dont_care_is_one = false;
};
/// The sum of the upper and the lower half of the index.
struct Adder {};
/// A function of the number of inputs that are 1.
struct Symmetric {
  std::vector<Index> by_weight;
};

struct Function {
  /// The outputs are always named. Those of a truth vector with negative values are its bits in
  /// two's complement.
  Signals signals;
  std::variant<Cubes, Adder, Symmetric, Table> form;
};

/// `samples` is the dataset's plane, whole, in its `exact_type`.
Function load_function(const Dataset& dataset, const AnyView& samples, int radix = 2);

/// Entry `index` of a dense vector; refuses what is not exactly a whole number.
Integer whole_number(const AnyView& vector, Index index);

/// The truth vector of a function of up to 63 outputs that is not yet a table.
std::vector<Index> narrow_values(const Function& function, const Budget& budget);
Table tabulate(const Function& function, const Budget& budget);
/// f(x), straight from the function's form.
Integer value_at(const Function& function, const Integer& x);

/// The function's own cubes, or else disjoint ones from its table.
Cover cover_of(const Function& function, const Budget& budget);

/// The memory to allow for an entry of a table, and for exact arithmetic on it.
Index entry_bytes(const Signals& signals);

}  // namespace sigloom::logic
