// What the ops share: their input, their parameters, and outputs of exact integers.
#pragma once

#include "common/logic/function.hpp"
#include "haar/ops.hpp"
#include "haar/spectra/multivalued.hpp"

namespace sigloom::haar {

inline constexpr Port function_port("function", "A .pla file, haar.generate, or a truth vector",
                                    "logic array table");
inline constexpr Parameter radix_parameter =
    integer("radix", "How many values each variable takes; 2 unless given").range(2, most_radix);
inline constexpr Parameter basis_parameter =
    choice("basis", "haar walsh chrestenson galois",
           "haar unless given; with a radix above 2 that is the Vilenkin-Chrestenson basis");
inline constexpr Parameter coding_parameter =
    choice("coding", "value sign", "Take the function f itself, or 1 - 2f").initial("value");
inline constexpr Parameter type_parameter =
    choice("type", "auto int64 text",
           "Results as 64-bit integers, or as decimal text of any length")
        .initial("auto");

int radix_of(const Values& parameters);
/// Refuses a basis that does not go with the radix or the coding.
void check_basis(const Values& parameters);

/// The function at input 0. Made while planning, and copied into the kernel.
class Source {
 public:
  Source(const Plan& plan, int radix);

  /// A task that reads the function whole, in its exact type unless told.
  Task& task(Plan& plan, Type type = Type::none) const;
  logic::Function load(const Tile& tile) const;
  /// The length of the truth table; refuses one that does not fit.
  Index length(Index entry_bytes) const;
  Index length() const { return length(entry_bytes(signals)); }
  bool is_vector() const { return dataset.kind != "logic"; }

  Dataset dataset;
  logic::Signals signals;
  logic::Budget budget;
  /// The bits of the largest value; 0 for 64-bit samples that do not tell.
  int bits = 0;
};

logic::Budget budget_of(const Plan& plan);

/// int64, or text where the `type` parameter or results of so many bits ask for it.
Type integer_type(const Values& parameters, int bits);
/// A vector that keeps the names of the signals.
Dataset vector_dataset(Index length, Type type, const logic::Signals& signals);
[[noreturn]] void refuse_overflow();
/// Into a vector of int64 or of text.
void store(const Tile& tile, const AnyView& vector, Index index, const logic::Integer& value);
void store(const Tile& tile, const std::vector<logic::Integer>& values);

/// The indices of the parameter `at`, each below radix^inputs.
std::vector<logic::Integer> chosen_indices(const Values& parameters, const logic::Signals& signals);

}  // namespace sigloom::haar
