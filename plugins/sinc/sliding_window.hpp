// Discrete sinc interpolation within a window around each point, (8.63) to (8.69).
#pragma once

#include "common/resample/interpolator.hpp"
#include "common/resample/sinc_line.hpp"

namespace sigloom::sinc {

/// The weights of a window of odd length, as polynomials that meet them to the precision of `type`.
resample::Farrow window_kernel(resample::Basis basis, int window, Type type);

/// What is done with the DCT of each window before it is read.
struct LocalRule {
  int window = 11;
  /// Smaller terms are noise, and are dropped.
  double threshold = 0;
  /// If the terms in the upper half of the band have a larger root mean square than this, the
  /// window holds a sharp edge, and the nearest sample is read. 0 turns that off.
  double edge = 0;
};

/// Reads a signal or an image, mirrored at its edges, through the DCT of a window.
template <class Real>
class LocalSpectrum {
 public:
  LocalSpectrum(const LocalRule& rule, const View<const Real>& source);

  void operator()(const resample::Points& points, Real* values) const;

 private:
  /// Rows of a square are padded to whole vectors.
  using Square = std::array<Real, resample::max_taps * resample::max_taps>;
  using Line = std::array<Real, resample::max_taps>;

  /// The DCTs of neighbouring columns of one band of rows, which windows share as they slide.
  struct Strip {
    static constexpr Index capacity = 3 * resample::max_taps;
    Index top = 0;
    Index left = 0;
    Index count = 0;
    std::array<Real, capacity * resample::max_taps> columns;
  };

  void transform_line(Index left, Square& terms) const;
  /// The rows of `terms` are the frequencies along x.
  void transform_square(Index top, Index left, Strip& strip, Square& terms) const;
  bool holds_edge(const Square& terms) const;
  Line cosines(double phase) const;

  LocalRule rule_;
  View<const Real> source_;
  int rows_;
  Square analysis_{};  // [sample][term], orthonormal
  Square transposed_{};
};

}  // namespace sigloom::sinc
