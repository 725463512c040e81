// Sums along the lines or planes of one slope, with trigonometric interpolation: (4.35), (4.41).
#pragma once

#include <complex>
#include <sigloom/array.hpp>
#include <sigloom/host.hpp>

namespace sigloom::radon {

/// Positions count from the sample floor(size / 2) of each axis. With w along the last axis, the
/// sum at the intercept t takes w = t + the slopes times the positions along the other axes.
class SlopeSums {
 public:
  /// `samples` has two or three axes. `period` is odd, and is that of the interpolation.
  template <class Real>
  SlopeSums(const Host& host, const View<const Real>& samples, Index period);

  /// The sums at t = step (i - center), for each i of `sums`; 0 beyond half a period.
  void operator()(std::span<const double> slopes, double step, double center,
                  std::span<double> sums) const;

 private:
  using Complex = std::complex<double>;

  /// The sum over i of line(i) times the shift by `slope` times the position of i.
  template <class Line>
  Array<Complex> shifted_sum(Index count, double slope, const Line& line) const;

  Host host_;
  Index period_;
  Array<Complex> spectra_;  // of each line along the last axis, from the frequency 0 up
};

}  // namespace sigloom::radon
