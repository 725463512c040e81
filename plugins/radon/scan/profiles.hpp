// Statistics of a sinogram's columns, which tell the detector's faults from the sample: a fault
// stands still while the sample turns.
#pragma once

#include <sigloom/array.hpp>
#include <vector>

namespace sigloom::radon {

/// One value for each column.
using Profile = std::vector<double>;

/// Of an even number of values, the upper of the middle two. It reorders them.
double median_in_place(std::span<double> values);
/// The deviation about 0 that the median magnitude implies for normal values.
double robust_deviation(Profile values);
/// The median of the `2 radius + 1` values around each one, with mirrored ends.
template <class Real>
std::vector<Real> running_median(const std::vector<Real>& line, Index radius);

/// The indices of the angles, from the lowest angle to the highest.
std::vector<Index> rising_order(const std::vector<double>& degrees);

/// A sinogram whose rows are taken in the order of their angles.
template <class Real>
struct Turning {
  View<Real> samples;
  std::span<const Index> order;

  Index angles() const { return std::ssize(order); }
  Index width() const { return samples.size('x'); }
  Real* row(Index index) const { return samples.row(order[index]); }
};

/// For each column, the median change between projections that are `lag` apart.
template <class Real>
Profile typical_change(const Turning<Real>& sinogram, Index lag);

/// The mean projections of up to 16 stretches of angles.
class Bands {
 public:
  static constexpr Index most = 16;

  template <class Real>
  explicit Bands(const Turning<Real>& sinogram);

  Index count() const { return std::ssize(means_); }
  Index width() const { return std::ssize(means_[0]); }
  Profile& operator[](Index band) { return means_[band]; }
  const Profile& operator[](Index band) const { return means_[band]; }
  /// From the lowest value to the highest, leaving out a hundredth at each end.
  double range() const;

  /// The median of `value(band)`.
  template <class Value>
  double median(const Value& value) const {
    std::array<double, most> values{};
    for (Index band = 0; band < count(); ++band) values[band] = value(band);
    return median_in_place(std::span(values).first(count()));
  }
  /// How many bands have less than a third of `level`.
  template <class Value>
  Index lacking(double level, const Value& value) const {
    Index found = 0;
    for (Index band = 0; band < count(); ++band) found += value(band) / level < 1.0 / 3 ? 1 : 0;
    return found;
  }

  /// From each column to the next, the rise over that of the `radius` columns around.
  struct Steps {
    Profile typical;
    Profile around;  // the rise that was taken off
    Profile still;   // the same where all bands but one have it, and else 0
  };
  Steps steps(Index radius) const;

 private:
  std::vector<Profile> means_;
};

}  // namespace sigloom::radon
