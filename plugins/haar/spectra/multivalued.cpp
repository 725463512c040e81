#include "haar/spectra/multivalued.hpp"

#include <map>
#include <numbers>

namespace sigloom::haar {
namespace {
using logic::Integer;

Index settle(Index value, int radix) { return (value % radix + radix) % radix; }
Complex settle(Complex value, int) { return value; }

Index reciprocal(Index value, int radix) {
  Index result = 1;
  while (result * value % radix != 1) ++result;
  return result;
}
Complex reciprocal(Complex value, int) { return 1.0 / value; }

/// Gauss-Jordan elimination, which serves both fields.
template <class T>
Basis<T> with_inverse(int radix, std::vector<T> matrix) {
  for (T& entry : matrix) entry = settle(entry, radix);
  std::vector<std::vector<T>> rows(radix, std::vector<T>(2 * radix));
  for (int i = 0; i < radix; ++i) {
    if (matrix[i * radix] != T{1}) refuse("matrix", "the first column of a basis must be all 1");
    std::copy_n(&matrix[i * radix], radix, rows[i].begin());
    rows[i][radix + i] = 1;
  }
  for (int i = 0; i < radix; ++i) {
    const auto size = [i](const std::vector<T>& row) { return std::abs(row[i]); };
    std::swap(rows[i], *std::ranges::max_element(rows.begin() + i, rows.end(), {}, size));
    if (size(rows[i]) < 1e-12) refuse("matrix", "the basis is singular");
    const T factor = reciprocal(rows[i][i], radix);
    for (T& entry : rows[i]) entry = settle(entry * factor, radix);
    for (int j = 0; j < radix; ++j) {
      const T multiple = j == i ? T{} : rows[j][i];
      for (int k = 0; k < 2 * radix; ++k) {
        rows[j][k] = settle(rows[j][k] - multiple * rows[i][k], radix);
      }
    }
  }
  Basis<T> basis{radix, std::move(matrix), {}};
  for (const auto& row : rows)
    basis.inverse.insert(basis.inverse.end(), &row[radix], &row.back() + 1);
  return basis;
}

template <class T>
T dot(const T* row, const T* values, int radix) {
  T sum{};
  for (int i = 0; i < radix; ++i) sum += row[i] * values[i];
  return settle(sum, radix);
}

template <class T>
std::vector<T> analyze_over(std::vector<T> values, const Basis<T>& basis) {
  const int p = basis.radix;
  std::vector<T> series(values.size());
  for (Index count = std::ssize(values) / p; count > 0; count /= p) {
    for (Index i = 0; i < count; ++i) {
      for (int k = p - 1; k >= 0; --k) {
        (k > 0 ? series[k * count + i] : values[i]) = dot(&basis.inverse[k * p], &values[i * p], p);
      }
    }
  }
  series[0] = values[0];
  return series;
}

template <class T>
std::vector<T> synthesize_over(const std::vector<T>& series, const Basis<T>& basis) {
  const int p = basis.radix;
  std::vector<T> values(series.size());
  std::vector<T> group(p);
  values[0] = series[0];
  for (Index count = 1; count < std::ssize(series); count *= p) {
    for (Index i = count - 1; i >= 0; --i) {
      for (int k = 0; k < p; ++k) group[k] = k > 0 ? series[k * count + i] : values[i];
      for (int x = 0; x < p; ++x) values[i * p + x] = dot(&basis.matrix[x * p], group.data(), p);
    }
  }
  return values;
}

/// Divides by a monic polynomial; the remainder stays in `dividend`. Lowest power first.
template <class T>
std::vector<T> divide(std::vector<T>& dividend, const std::vector<Index>& divisor) {
  const Index degree = std::ssize(divisor) - 1;
  std::vector<T> quotient(std::max<Index>(std::ssize(dividend) - degree, 0));
  for (Index i = std::ssize(quotient) - 1; i >= 0; --i) {
    quotient[i] = dividend[i + degree];
    for (Index j = 0; j <= degree; ++j) dividend[i + j] -= quotient[i] * divisor[j];
  }
  dividend.resize(degree);
  return quotient;
}

/// w^p - 1 is the product of the cyclotomic polynomials of the divisors of p.
std::vector<Index> cyclotomic_polynomial(int radix) {
  std::vector<Index> polynomial(radix + 1);
  polynomial.front() = -1;
  polynomial.back() = 1;
  for (int divisor = 1; divisor < radix; ++divisor) {
    if (radix % divisor == 0) polynomial = divide(polynomial, cyclotomic_polynomial(divisor));
  }
  return polynomial;
}

}  // namespace

Basis<Complex> chrestenson_basis(int radix) {
  Basis<Complex> basis{radix, {}, {}};
  for (int i = 0; i < radix * radix; ++i) {
    const int turn = (i / radix) * (i % radix) % radix;
    basis.matrix.push_back(std::polar(1.0, 2 * std::numbers::pi * turn / radix));
    basis.inverse.push_back(std::conj(basis.matrix.back()) / static_cast<double>(radix));
  }
  return basis;
}

Basis<Index> galois_basis(int radix) {
  std::vector<Index> matrix(radix * radix, 1);
  for (int x = 0; x < radix; ++x) {
    for (int k = 1; k < radix; ++k) matrix[x * radix + k] = matrix[x * radix + k - 1] * x % radix;
  }
  return with_inverse(radix, std::move(matrix));
}

Basis<Index> modular_basis(int radix, std::vector<Index> matrix) {
  return with_inverse(radix, std::move(matrix));
}
Basis<Complex> complex_basis(int radix, std::vector<Complex> matrix) {
  return with_inverse(radix, std::move(matrix));
}

std::vector<Complex> analyze(std::vector<Complex> values, const Basis<Complex>& basis) {
  return analyze_over(std::move(values), basis);
}
std::vector<Index> analyze(std::vector<Index> values, const Basis<Index>& basis) {
  return analyze_over(std::move(values), basis);
}
std::vector<Complex> synthesize(const std::vector<Complex>& series, const Basis<Complex>& basis) {
  return synthesize_over(series, basis);
}
std::vector<Index> synthesize(const std::vector<Index>& series, const Basis<Index>& basis) {
  return synthesize_over(series, basis);
}

std::vector<Index> field_values(const logic::Table& table, int radix) {
  std::vector<Index> values(table.size());
  for (Index x = 0; x < table.size(); ++x) {
    if (table[x] < 0 || table[x] >= radix) {
      fail("basis=galois takes values from 0 to ", radix - 1, ", but entry ", x, " is ",
           logic::spell(table[x]));
    }
    values[x] = static_cast<Index>(table[x]);
  }
  return values;
}

CyclotomicRing::CyclotomicRing(int radix) : polynomial_(cyclotomic_polynomial(radix)) {}

Cyclotomic CyclotomicRing::reduce(Cyclotomic number) const {
  divide(number, polynomial_);
  return number;
}

ExactSpectrum exact_chrestenson(const logic::Table& table, int radix, const logic::Budget& budget) {
  const CyclotomicRing ring(radix);
  ExactSpectrum spectrum{std::vector<logic::Symbol>(table.size()), {}};
  std::map<Cyclotomic, logic::Symbol> known;
  const auto symbol_of = [&](Cyclotomic number) {
    const auto [entry, added] = known.try_emplace(ring.reduce(std::move(number)), known.size());
    if (added) spectrum.values.push_back(entry->first);
    return entry->second;
  };
  std::vector<Integer> sums = table.expand();
  for (Index count = table.size() / radix; count > 0; count /= radix) {
    for (Index i = 0; i < count; ++i) {
      budget.require(std::ssize(known), 128 + 64 * radix, "the spectrum", "raise --memory");
      for (int k = radix - 1; k >= 0; --k) {
        Cyclotomic number(radix);
        for (int x = 0; x < radix; ++x) number[(radix - k) * x % radix] += sums[i * radix + x];
        if (k == 0) sums[i] = number[0];
        if (k > 0) spectrum.symbols[k * count + i] = symbol_of(std::move(number));
      }
    }
  }
  spectrum.symbols[0] = symbol_of({sums[0]});
  return spectrum;
}

}  // namespace sigloom::haar
