// The adaptive models of SPIHT's decisions. Every constant here is part of version 1 of .slw.
#pragma once

#include <bit>
#include <type_traits>

#include "wavelet/range_coder.hpp"

namespace sigloom::wavelet {

inline constexpr size_t grades = 16;

/// 0 to 3 for themselves, and then two grades to the octave.
inline constexpr auto grade_table = [] {
  std::array<std::uint8_t, 256> table{};
  for (unsigned value = 0; value < table.size(); ++value) {
    const unsigned bits = std::bit_width(value);
    table[value] = value < 4 ? value : 2 * bits - 2 + (value >> (bits - 2) & 1);
  }
  return table;
}();

template <class T, size_t first, size_t... rest>
struct Nested {
  using Type = std::array<typename Nested<T, rest...>::Type, first>;
};
template <class T, size_t first>
struct Nested<T, first> {
  using Type = std::array<T, first>;
};
template <size_t... sizes>
using Models = typename Nested<Model, sizes...>::Type;

/// A model that starts at the odds `ones` to `zeros`, as if it had seen some decisions.
inline Model prior(unsigned ones, unsigned zeros) {
  return {static_cast<std::uint16_t>(65535 * ones / (ones + zeros)), 4};
}
template <class Table>
void fill_models(Table& table, const Model& model) {
  if constexpr (std::is_same_v<Table, Model>) {
    table = model;
  } else {
    for (auto& part : table) fill_models(part, model);
  }
}

/// Every decision is coded with the mean of two models. Those whose first index is a grade of
/// activity start with odds that rise with it.
struct Contexts {
  Models<grades, 7, 2> by_situation;
  Models<grades / 2, 7, 4, 4> by_band;
  Models<4, 4, 14> near_signs;
  Models<4, 122> wide_signs;
  Models<grades / 2, 4, 8> sets_by_splits;
  Models<grades, 4, 4> sets_by_children;
  Models<8, 8> distant_by_ages;
  Models<8, 4> distant_by_splits;
  Models<2, grades> refinements;
  Models<2> plain_refinements;

  Contexts() {
    for (unsigned grade = 0; grade < grades; ++grade) {
      const unsigned odds = 12 + grade * grade * grade / 12;
      fill_models(by_situation[grade], prior(odds, 160));
      fill_models(by_band[grade / 2], prior(odds, 180));
      for (unsigned situation = 3; situation < 7; ++situation) {
        fill_models(by_situation[grade][situation], prior(odds + 160, 100 * (situation - 2)));
        fill_models(by_band[grade / 2][situation], prior(odds + 160, 100 * (situation - 2)));
      }
      fill_models(sets_by_splits[grade / 2], prior(odds, 80));
      fill_models(sets_by_children[grade], prior(odds, 40));
      fill_models(distant_by_ages[grade / 2], prior(1 + grade, 8));
      fill_models(distant_by_splits[grade / 2], prior(1 + grade, 8));
    }
    const Model even{1 << 15, 8};
    fill_models(near_signs, even);
    fill_models(wide_signs, even);
    fill_models(refinements, even);
    fill_models(plain_refinements, even);
  }
};

}  // namespace sigloom::wavelet
