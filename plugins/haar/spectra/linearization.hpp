// Autocorrelation, and the linear changes of variables that it suggests.
#pragma once

#include "common/logic/function.hpp"

namespace sigloom::haar {

/// B(t), the number of x with f(x) = f(x xor t): the sum of the autocorrelations of the
/// characteristic functions of all values.
std::vector<Index> total_autocorrelation(const std::vector<logic::Symbol>& symbols,
                                         const logic::Budget& budget);
/// B(t), the sum over x of f(x) f(x xor t).
std::vector<logic::Integer> autocorrelation(std::vector<logic::Integer> values);

/// What the K-procedure makes of two neighbours before it goes on: the ordered pair, or the sum.
enum class Merging { pairs, sums };

/// The matrix sigma with f_sigma(sigma x) = f(x). Among shifts of equal autocorrelation the
/// smallest is taken, and it replaces the variable of its lowest bit.
logic::Matrix k_procedure(logic::Table table, Merging merging, const logic::Budget& budget);

logic::Matrix identity(int count);
/// Empty for a singular matrix.
logic::Matrix invert(logic::Matrix matrix);
inline bool is_singular(const logic::Matrix& matrix) {
  return invert(matrix).size() != matrix.size();
}
logic::Matrix multiply(const logic::Matrix& left, const logic::Matrix& right);
Index multiply(const logic::Matrix& matrix, Index x);

/// f_sigma.
logic::Table change_variables(const logic::Table& table, const logic::Matrix& sigma);
Index count_coefficients(const logic::Table& table);

}  // namespace sigloom::haar
