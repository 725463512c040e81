// Filters projections, and in the same FFTs moves the axis of rotation onto a sample.
#pragma once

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

  /// That of the slice, whose middle sample lies on the axis.
  Index radius() const { return width / 2; }
};

template <class Real>
class ProjectionFilter {
 public:
  /// The result has the positions -reach .. reach from the axis.
  ProjectionFilter(const Host& host, const Detector& detector, Index reach, bool ramp,
                   Window window);

  /// Both views have the axes y (angle) and x.
  void operator()(const View<const Real>& sinogram, const View<Real>& filtered) const;

 private:
  Host host_;
  Detector detector_;
  Index reach_;
  Index length_;
  Fft<Real> forward_;
  Fft<Real> backward_;
  Array<std::complex<Real>> response_;
};

}  // namespace sigloom::radon
