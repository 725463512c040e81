// Parallel-beam geometry, as in scikit-image: with x to the right and y down from the sample
// floor(size / 2), the projection at the angle a holds the line integrals at t = x cos a - y sin a.
#pragma once

#include <numbers>
#include <sigloom/array.hpp>
#include <vector>

namespace sigloom::radon {

inline constexpr double degree = std::numbers::pi / 180;

/// Keys's cubic, for the four samples around a position `fraction` after the second.
inline std::array<double, 4> cubic_weights(double fraction) {
  const auto near = [](double t) { return (1.5 * t - 2.5) * t * t + 1; };
  const auto far = [](double t) { return -0.5 * t * (1 - t) * (1 - t); };
  return {far(fraction), near(fraction), near(1 - fraction), far(1 - fraction)};
}

/// The measured angles, brought into a half turn. Half a turn on, a projection is mirrored.
class HalfTurn {
 public:
  explicit HalfTurn(const std::vector<double>& degrees);

  /// The angle that each projection stands for, in radians.
  std::vector<double> weights() const;
  /// The width in degrees of a wedge that the scan leaves out, or 0.
  double missing_wedge() const { return missing_; }

  /// Evenly spaced angles, as many as there are distinct ones, in radians.
  Index count() const { return std::ssize(directions_); }
  double first() const { return directions_[0].angle * degree; }
  double step() const { return std::numbers::pi / static_cast<double>(count()); }
  /// Interpolates projections that are centred on their middle column to the even angles.
  template <class Real>
  Array<Real> make_even(const View<const Real>& centered) const;

 private:
  struct Member {
    Index row;
    bool mirrored;
  };
  /// Projections at nearly one angle.
  struct Direction {
    double angle;
    std::vector<Member> members;
  };
  double gap_after(Index index) const;

  Index rows_;
  std::vector<Direction> directions_;
  double missing_ = 0;
  double widest_ = 180;  // of the other gaps
};

}  // namespace sigloom::radon
