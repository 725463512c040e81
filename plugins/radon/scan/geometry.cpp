#include "radon/scan/geometry.hpp"

#include <cmath>

namespace sigloom::radon {

HalfTurn::HalfTurn(const std::vector<double>& degrees) : rows_(std::ssize(degrees)) {
  const double near = 18.0 / static_cast<double>(rows_);  // a tenth of an even step
  const double lowest = std::ranges::min(degrees);
  std::vector<std::pair<double, Member>> folded;
  for (Index row = 0; row < rows_; ++row) {
    const double turns = std::floor((degrees[row] - lowest + near) / 180);
    folded.emplace_back(degrees[row] - 180 * turns, Member{row, std::fmod(turns, 2) != 0});
  }
  std::ranges::stable_sort(folded, {}, [](const auto& item) { return item.first; });
  for (const auto& [angle, member] : folded) {
    if (directions_.empty() || angle - directions_.back().angle > near) {
      directions_.push_back({angle, {}});
    }
    directions_.back().members.push_back(member);
  }
  std::vector<double> gaps(count());
  for (Index i = 0; i < count(); ++i) gaps[i] = gap_after(i);
  std::ranges::sort(gaps, std::greater());
  if (gaps.size() > 1 && gaps[0] > std::max(10.0, 4 * gaps[1])) {
    missing_ = gaps[0];
    widest_ = gaps[1];
  }
}

double HalfTurn::gap_after(Index index) const {
  const double next =
      index + 1 < count() ? directions_[index + 1].angle : directions_[0].angle + 180;
  return next - directions_[index].angle;
}

std::vector<double> HalfTurn::weights() const {
  std::vector<double> weights(rows_);
  for (Index i = 0; i < count(); ++i) {
    const double before = std::min(gap_after((i + count() - 1) % count()), widest_);
    const double span = (before + std::min(gap_after(i), widest_)) / 2 * degree;
    const std::vector<Member>& members = directions_[i].members;
    for (const Member& member : members) {
      weights[member.row] = span / static_cast<double>(members.size());
    }
  }
  return weights;
}

template <class Real>
Array<Real> HalfTurn::make_even(const View<const Real>& centered) const {
  const Index width = centered.size('x');
  Array<Real> even(Box("yx", {count(), width}), 0);
  const auto add = [&](Index index, double share, Real* sum) {
    const std::vector<Member>& members = directions_[index % count()].members;
    const auto weight = static_cast<Real>(share / static_cast<double>(members.size()));
    for (const Member& member : members) {
      const Real* const row = centered.row(member.row);
      const bool mirrored = member.mirrored != (index == count());
      for (Index x = 0; x < width; ++x) sum[x] += weight * row[mirrored ? width - 1 - x : x];
    }
  };
  for (Index i = 0, below = 0; i < count(); ++i) {
    const double angle = (first() + static_cast<double>(i) * step()) / degree;
    while (below + 1 < count() && directions_[below + 1].angle <= angle) ++below;
    // Inside a missing wedge, both sides fade to nothing.
    const double past = angle - directions_[below].angle;
    const double reach = std::min(gap_after(below), widest_);
    add(below, std::max(0.0, 1 - past / reach), even.row(i));
    add(below + 1, std::max(0.0, 1 - (gap_after(below) - past) / reach), even.row(i));
  }
  return even;
}

template Array<float> HalfTurn::make_even(const View<const float>&) const;
template Array<double> HalfTurn::make_even(const View<const double>&) const;

}  // namespace sigloom::radon
