// The Haar transform of p^n values over a basis M whose first column is 1.
//
// The functions are 1, then M[x_i, k] J(x_1) ... J(x_(i-1)), by level i, then k = 1 .. p - 1, then
// the prefix. A step applies M^-1 to each group of p neighbours and goes on with its first result.
// Spectra here are in sequency order: x_1 is the top digit of the prefix.
#pragma once

#include <complex>
#include <span>

#include "common/logic/function.hpp"

namespace sigloom::haar {

using Complex = std::complex<double>;

inline constexpr int most_radix = 64;

/// M[x, k] in row x, and its inverse.
template <class T>
struct Basis {
  int radix;
  std::vector<T> matrix;
  std::vector<T> inverse;
};

/// M[x, k] = exp(2 pi i x k / p).
Basis<Complex> chrestenson_basis(int radix);
/// M[x, k] = x^k over GF(p), for a prime p.
Basis<Index> galois_basis(int radix);
/// Any basis over GF(p) or the complex numbers. Refuses a singular one.
Basis<Index> modular_basis(int radix, std::vector<Index> matrix);
Basis<Complex> complex_basis(int radix, std::vector<Complex> matrix);

/// The coefficients of the series, and back. Integers are taken modulo the radix.
std::vector<Complex> analyze(std::vector<Complex> values, const Basis<Complex>& basis);
std::vector<Index> analyze(std::vector<Index> values, const Basis<Index>& basis);
std::vector<Complex> synthesize(const std::vector<Complex>& series, const Basis<Complex>& basis);
std::vector<Index> synthesize(const std::vector<Index>& series, const Basis<Index>& basis);

/// The entries of a table, each of which must lie in [0, radix).
std::vector<Index> field_values(const logic::Table& table, int radix);

/// An exact complex number: the factors of 1, w, w^2, ... with w = exp(2 pi i / p).
using Cyclotomic = std::vector<logic::Integer>;

/// Reduces by the least polynomial of w, after which equal numbers have equal factors.
class CyclotomicRing {
 public:
  explicit CyclotomicRing(int radix);
  int terms() const { return static_cast<int>(polynomial_.size()) - 1; }
  Cyclotomic reduce(Cyclotomic number) const;

 private:
  std::vector<Index> polynomial_;
};

/// The unnormalised Vilenkin-Chrestenson spectrum, exactly: entry i is values[symbols[i]].
struct ExactSpectrum {
  std::vector<logic::Symbol> symbols;
  std::vector<Cyclotomic> values;
};
ExactSpectrum exact_chrestenson(const logic::Table& table, int radix, const logic::Budget& budget);

}  // namespace sigloom::haar
