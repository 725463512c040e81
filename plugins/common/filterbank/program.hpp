// One level of a filter bank on a line of a given length, as a list of steps over numbered rows.
// A row holds the same sample of many lines, so every step is vectorised across lines.
#pragma once

#include <sigloom/sample_type.hpp>
#include <vector>

namespace sigloom::filterbank {

/// The rows `first`, `first + step`, and so on.
struct Rows {
  Index first = 0;
  Index step = 1;
  Index count = 0;

  Rows moved(Index by) const { return {first + by, step, count}; }
};

/// How a line continues beyond its ends. A mirror stands on the end sample, or with `half` midway
/// to the next.
struct Extension {
  Index length = 0;
  bool half_left = false;
  bool half_right = false;
  bool periodic = false;
  bool antisymmetric = false;

  /// The position inside the line that stands for `position`, and its sign, which may be 0.
  std::pair<Index, int> fold(Index position) const;
};

struct Term {
  Index row = 0;  // for the first row of the target; it advances with the target
  double weight = 0;
};

/// A row of a tridiagonal solve: y[k] = gain x[k] - below y[k-1], then y[k] -= above y[k+1].
struct Pivot {
  double gain = 1;
  double below = 0;
  double above = 0;
};

/// Solves in place if it has pivots, and otherwise sets each target row to the sum of the terms.
struct Step {
  Rows target;
  std::vector<Term> terms;
  std::vector<Pivot> pivots;
};

/// Pairs rows with the samples of a line from `sample` on.
struct Transfer {
  Index sample = 0;
  Rows rows;
  double gain = 1;
};

struct Program {
  Index row_count = 0;
  Index margin = 0;
  std::vector<Transfer> loads;
  std::vector<Step> steps;
  std::vector<Transfer> stores;

  /// Adds rows for a line with `margin` more at each end, and returns the row of position 0.
  Index add_line(Index length);
  void combine(const Rows& target, std::vector<Term> terms);
  /// Fills the margins of `line`, on the grid that `positions` lie on.
  void extend(Index line, const Rows& positions, const Extension& extension);
  /// Applies (c + 2) / (z + c + 1/z) to `positions` of `line` for each pole c. On a mirrored line
  /// that is exactly a tridiagonal solve. A periodic one needs `horizon` steps of margin.
  void solve(Index line, const Rows& positions, const Extension& extension,
             const std::vector<double>& poles);
};

/// The number of steps after which the response of the poles is below rounding.
Index horizon(const std::vector<double>& poles);

}  // namespace sigloom::filterbank
