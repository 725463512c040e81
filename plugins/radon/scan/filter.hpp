// Filters projections, and in the same FFTs moves the axis of rotation onto a sample.
#pragma once

#include <cmath>
#include <sigloom/array.hpp>
#include <sigloom/fft.hpp>

namespace sigloom::radon {

enum class Window { none, shepp_logan, hann };

/// The window's gain at `frequency` cycles a sample.
double window_gain(Window window, double frequency);

struct Detector {
  Index width = 0;
  double center = 0;
  bool extend = false;  // repeat the end columns instead of taking zeros
  Index side = 0;       // of the slice, whose middle sample lies on the axis

  Index radius() const { return side / 2; }
  /// Shifting the projections by a fraction of a column would ring at sharp edges, so a filter may
  /// move them by whole columns, and leave the rest to the interpolation.
  Detector on_whole_column() const { return {width, std::floor(center), extend, side}; }
};

template <class Real>
class ProjectionFilter {
 public:
  /// The result has the positions -reach .. reach from the axis. Without the ramp, repeated end
  /// columns fade out over the last quarter of that, since a sharp cut would ring.
  ProjectionFilter(const Host& host, const Detector& detector, Index reach, bool ramp,
                   Window window);

  /// Both views have the axes y (angle) and x.
  void operator()(const View<const Real>& sinogram, const View<Real>& filtered) const;

  /// The length of a padded projection.
  Index length() const { return length_; }
  /// The bins 0 .. length / 2 of one filtered projection. `padded` is work space of that length.
  void transform(const Real* projection, Real* padded, std::complex<Real>* spectrum) const;

 private:
  Host host_;
  Detector detector_;
  Index reach_;
  Index fade_;
  Index length_;
  Fft<Real> forward_;
  Fft<Real> backward_;
  Array<std::complex<Real>> response_;
};

}  // namespace sigloom::radon
