// B-spline interpolation at any points, with the vector code that the spline family uses.
// Link Sigloom::interpolation.
#pragma once

#include <array>
#include <functional>
#include <sigloom/tile.hpp>

namespace sigloom::interpolation {

struct Spline {
  int degree = 3;                  // from 0 to 9; 0 takes the nearest sample
  Border border = Border::mirror;  // or symmetric, periodic or edge
};

/// A position in samples, outermost axis first. Only as many coordinates count as there are axes.
using Point = std::array<double, 3>;

/// Sets each sample of `output` to the spline through all of `source`, at `locate(its position)`.
/// Both have the same one to three axes, and positions are those of the dataset. `locate` runs on
/// many threads at once, and must give finite numbers. `Real` is float or double.
template <class Real>
void warp(const Host& host, const Spline& spline, const View<const Real>& source,
          const std::function<Point(const Point&)>& locate, const View<Real>& output);

/// What `warp` takes for a source of this shape, for `Task::working_memory`.
Index warp_bytes(const Spline& spline, const Box& source, Type type);

}  // namespace sigloom::interpolation
