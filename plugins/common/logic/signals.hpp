// What is known of a logic function without its values, and the metadata that carries it.
//
// A dataset of the kind "logic" is one document: PLA text, or nothing where `logic.generator`
// describes the function. An array or a table of one column is a truth vector.
#pragma once

#include <sigloom/dataset.hpp>

namespace sigloom::logic {

/// A matrix over GF(2). Row i is a mask of index bits, whose parity gives the new variable i + 1.
using Matrix = std::vector<Index>;

struct Signals {
  int radix = 2;
  std::vector<std::string> inputs;
  /// Empty for a truth vector that does not say how many outputs it has.
  std::vector<std::string> outputs;
  /// Empty unless the function is one of the new variables y = matrix x.
  Matrix matrix;

  int count() const { return static_cast<int>(inputs.size()); }
  /// The function's own variables: the inputs, or y1, y2, ...
  std::vector<std::string> variables() const;
  /// The inputs whose parity is the new variable `row`.
  std::vector<int> terms(int row) const;
  /// As in "a ^ c".
  std::string formula(int row) const;
};

/// Refuses a dataset that is no function of variables with `radix` values.
Signals signals_of(const Dataset& dataset, int radix = 2);
void describe(const Signals& signals, Values& metadata);

/// radix^inputs. Refuses a table whose entries of `entry_bytes` pass `budget` bytes.
Index table_length(const Signals& signals, Index entry_bytes, Index budget);

/// The type in which the values of a truth vector are read exactly.
Type exact_type(Type stored);

}  // namespace sigloom::logic
