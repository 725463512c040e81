#include "common/filterbank/program.hpp"

#include <cmath>

namespace sigloom::filterbank {
namespace {

std::vector<Pivot> pivots_of(const Rows& positions, const Extension& extension, double pole) {
  std::vector<Pivot> pivots(positions.count);
  double above = 0;
  for (Index k = 0; k < positions.count; ++k) {
    std::array<double, 3> row{1, pole, 1};
    if (k == 0 || k == positions.count - 1) {
      row = {0, pole, 0};
      const Index position = positions.first + k * positions.step;
      for (const Index side : {-positions.step, positions.step}) {
        const auto [source, sign] = extension.fold(position + side);
        if (sign != 0) row.at(1 + (source - position) / positions.step) += sign;
      }
    }
    const double inverse = 1 / (row[1] - row[0] * above);
    above = row[2] * inverse;
    pivots[k] = {(pole + 2) * inverse, row[0] * inverse, above};
  }
  return pivots;
}

}  // namespace

std::pair<Index, int> Extension::fold(Index position) const {
  if (periodic) return {(position % length + length) % length, 1};
  // Twice the positions of the mirrors.
  const Index left = half_left ? -1 : 0;
  const Index right = 2 * length - (half_right ? 1 : 2);
  int sign = 1;
  while (position < 0 || position >= length) {
    position = (position < 0 ? left : right) - position;
    sign = antisymmetric ? -sign : sign;
  }
  const bool on_mirror = 2 * position == left || 2 * position == right;
  return {position, antisymmetric && on_mirror ? 0 : sign};
}

Index Program::add_line(Index length) {
  row_count += length + 2 * margin;
  return row_count - length - margin;
}

void Program::combine(const Rows& target, std::vector<Term> terms) {
  if (target.count > 0) steps.push_back({target, std::move(terms), {}});
}

void Program::extend(Index line, const Rows& positions, const Extension& extension) {
  const auto fill = [&](Index position) {
    const auto [source, sign] = extension.fold(position);
    std::vector<Term> terms;
    if (sign != 0) terms.push_back({line + source, static_cast<double>(sign)});
    combine({line + position, 1, 1}, std::move(terms));
  };
  const Index step = positions.step;
  for (Index position = positions.first - step; position >= -margin; position -= step) {
    fill(position);
  }
  const Index end = extension.length + margin;
  for (Index position = positions.first + positions.count * step; position < end;
       position += step) {
    fill(position);
  }
}

void Program::solve(Index line, const Rows& positions, const Extension& extension,
                    const std::vector<double>& poles) {
  if (poles.empty() || positions.count == 0) return;
  Rows solved = positions;
  if (extension.periodic) {
    extend(line, positions, extension);
    solved.first -= horizon(poles) * solved.step;
    solved.count += 2 * horizon(poles);
  }
  const Extension mirrored{.length = (solved.count - 1) * solved.step + 1};
  for (const double pole : poles) {
    steps.push_back({solved.moved(line),
                     {},
                     extension.periodic ? pivots_of(solved.moved(-solved.first), mirrored, pole)
                                        : pivots_of(solved, extension, pole)});
  }
}

Index horizon(const std::vector<double>& poles) {
  double steps = 0;
  for (const double pole : poles) steps += 40 / std::acosh(pole / 2);
  return static_cast<Index>(std::ceil(steps));
}

}  // namespace sigloom::filterbank
