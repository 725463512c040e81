#include "haar/spectra/linearization.hpp"

#include <numeric>

#include "haar/spectra/transform.hpp"

namespace sigloom::haar {
namespace {
using logic::Integer;
using logic::Matrix;
using logic::Symbol;
using logic::Table;

/// The same matrix by columns instead of rows, or the reverse.
Matrix transpose(const Matrix& matrix) {
  const Index count = std::ssize(matrix);
  Matrix result(count);
  for (Index i = 0; i < count; ++i) {
    for (const Index row : matrix) result[i] = 2 * result[i] + (row >> (count - 1 - i) & 1);
  }
  return result;
}

/// The sum of the rows that the bits of `mask` choose; the top bit is the first row's.
Index combine(const Matrix& rows, Index mask) {
  Index sum = 0;
  for (auto row = rows.rbegin(); row != rows.rend(); ++row, mask >>= 1) sum ^= (mask & 1) * *row;
  return sum;
}

/// Merges each entry with its partner at the distance `shift`, and drops the bit `pivot`.
Table merge_partners(const Table& table, Index shift, int pivot, Merging merging) {
  Table merged{std::vector<Symbol>(table.size() / 2), {}};
  logic::Pool pool;
  for (Index y = 0; y < merged.size(); ++y) {
    const Index x = y + (y >> pivot << pivot);
    merged.symbols[y] =
        pool.add(merging == Merging::sums
                     ? table[x] + table[x ^ shift]
                     : Integer(Index{table.symbols[x]} << 31 | table.symbols[x ^ shift]));
  }
  merged.values = pool.release();
  return merged;
}

}  // namespace

// A rare value has its pairs counted one by one; a common one goes through the Walsh transform,
// by B = W (W f)^2 / 2^n.
std::vector<Index> total_autocorrelation(const std::vector<Symbol>& symbols,
                                         const logic::Budget& budget) {
  const Index length = std::ssize(symbols);
  const int inputs = log2_of(length);
  std::vector<std::int32_t> starts(*std::ranges::max_element(symbols) + 2);
  for (const Symbol symbol : symbols) ++starts[symbol];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::int32_t> positions(length);
  for (std::int32_t x = 0; x < length; ++x) positions[--starts[symbols[x]]] = x;

  std::vector<Index> counts(length);
  std::vector<Index> power;
  std::vector<std::int32_t> spectrum;
  for (size_t symbol = 0; symbol + 1 < starts.size(); ++symbol) {
    const std::span places(positions.data() + starts[symbol], starts[symbol + 1] - starts[symbol]);
    const Index count = std::ssize(places);
    if (count > 64) budget.poll();
    if (count * count <= inputs * length) {
      for (Index i = 0; i < count; ++i) {
        for (Index j = 0; j < i; ++j) counts[places[i] ^ places[j]] += 2;
      }
      continue;
    }
    spectrum.assign(length, 0);
    for (const std::int32_t x : places) spectrum[x] = 1;
    walsh(std::span(spectrum));
    power.resize(length);
    for (Index w = 0; w < length; ++w) power[w] += Index{spectrum[w]} * spectrum[w];
  }
  walsh(std::span(power));
  for (size_t t = 0; t < power.size(); ++t) counts[t] += power[t] >> inputs;
  counts[0] = length;
  return counts;
}

std::vector<Integer> autocorrelation(std::vector<Integer> values) {
  walsh(std::span(values));
  for (Integer& value : values) value *= value;
  walsh(std::span(values));
  for (Integer& value : values) value /= values.size();
  return values;
}

// `columns[j]` is the index of f that the new variable j + 1 alone selects.
Matrix k_procedure(Table table, Merging merging, const logic::Budget& budget) {
  Matrix remaining = identity(log2_of(table.size()));
  Matrix columns;
  while (table.size() > 1) {
    const std::vector<Index> counts = total_autocorrelation(table.symbols, budget);
    const Index shift = std::max_element(counts.begin() + 1, counts.end()) - counts.begin();
    const int pivot = log2_of(shift);
    columns.insert(columns.begin(), combine(remaining, shift));
    remaining.erase(remaining.end() - 1 - pivot);
    table = merge_partners(table, shift, pivot, merging);
  }
  return invert(transpose(columns));
}

Matrix identity(int count) {
  Matrix rows(count);
  for (int i = 0; i < count; ++i) rows[i] = Index{1} << (count - 1 - i);
  return rows;
}

Matrix invert(Matrix matrix) {
  const int count = static_cast<int>(matrix.size());
  Matrix inverse = identity(count);
  for (int i = 0; i < count; ++i) {
    const Index bit = Index{1} << (count - 1 - i);
    int pivot = i;
    while (pivot < count && (matrix[pivot] & bit) == 0) ++pivot;
    if (pivot == count) return {};
    std::swap(matrix[i], matrix[pivot]);
    std::swap(inverse[i], inverse[pivot]);
    for (int j = 0; j < count; ++j) {
      if (j == i || (matrix[j] & bit) == 0) continue;
      matrix[j] ^= matrix[i];
      inverse[j] ^= inverse[i];
    }
  }
  return inverse;
}

Matrix multiply(const Matrix& left, const Matrix& right) {
  Matrix product;
  for (const Index row : left) product.push_back(combine(right, row));
  return product;
}

Index multiply(const Matrix& matrix, Index x) {
  Index y = 0;
  for (const Index row : matrix) y = 2 * y + std::popcount(static_cast<std::uint64_t>(row & x)) % 2;
  return y;
}

// In the order of a Gray code, each step changes one variable.
Table change_variables(const Table& table, const Matrix& sigma) {
  const Matrix columns = transpose(invert(sigma));
  Table result = table;
  for (Index step = 1, x = 0; step < table.size(); ++step) {
    x ^= columns[columns.size() - 1 - log2_of(step)];
    result.symbols[step ^ (step >> 1)] = table.symbols[x];
  }
  return result;
}

Index count_coefficients(const Table& table) {
  Index count = 0;
  std::vector<Integer> sums = table.expand();
  for (Index length = table.size() / 2; length > 0; length /= 2) {
    for (Index i = 0; i < length; ++i) {
      count += sums[2 * i] != sums[2 * i + 1];
      sums[i] = sums[2 * i] + sums[2 * i + 1];
    }
  }
  return count + (sums[0] != 0);
}

}  // namespace sigloom::haar
