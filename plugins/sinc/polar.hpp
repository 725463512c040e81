// Between Cartesian and polar grids: sinc zoom, then a short polynomial on the finer grid.
#pragma once

#include <optional>
#include <sigloom/host.hpp>
#include <sigloom/view.hpp>

namespace sigloom::sinc {

/// Row i is at 360 i / angles degrees, counter-clockwise from the x axis as displayed. Column j
/// is at the distance j * step from the centre.
struct PolarGrid {
  Index height = 0;
  Index width = 0;
  double center_y = 0;
  double center_x = 0;
  double step = 1;
  Index angles = 0;  // even
  Index radii = 0;
};

struct PolarReading {
  Index zoom = 2;
  int order = 5;
  /// For what the source does not cover. Without it, the source is mirrored.
  std::optional<double> fill;
};

/// The views have the axes yx.
template <class Real>
void to_polar(const Host& host, const PolarGrid& grid, const PolarReading& reading,
              const View<const Real>& image, const View<Real>& polar);

template <class Real>
void from_polar(const Host& host, const PolarGrid& grid, const PolarReading& reading,
                const View<const Real>& polar, const View<Real>& image);

}  // namespace sigloom::sinc
