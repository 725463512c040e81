// The grids of the exact transforms. Throughout, e(x) = exp(2 pi i x).
#pragma once

#include <complex>
#include <sigloom/array.hpp>
#include <vector>

#include "common/chirp/views.hpp"

namespace sigloom::radon {

using chirp::part_of;
using chirp::renamed;

/// A square or cube of even side n, with positions -n/2 .. n/2 - 1 along the axes u, v (and w).
struct Grid {
  int rank = 2;
  Index side = 0;

  /// The smallest grid that holds `size`.
  static Grid around(const std::vector<Index>& size) {
    return {static_cast<int>(size.size()), round_up(std::ranges::max(size), 2)};
  }
  Index half() const { return side / 2; }
  /// m, the length of a projection and of its DFT.
  Index period() const { return rank * side + 1; }
  /// The highest radial frequency k.
  Index top() const { return rank * half(); }
  std::string_view axes() const { return std::string_view("uvw").substr(0, rank); }
  std::string_view slope_axes() const { return std::string_view("lj").substr(0, rank - 1); }

  Box cube(Index length) const { return {axes(), std::vector<Index>(rank, length)}; }
  Box cube() const { return cube(side); }
  /// Sector, `radii` frequencies or intercepts, and the slopes.
  Box sectors(Index radii) const {
    Box box("sk", {rank, radii});
    for (const char axis : slope_axes()) box.insert(box.rank, axis, side + 1);
    return box;
  }
  /// The frequencies k >= 0, which are all that a real image needs.
  Box half_spectrum() const { return sectors(top() + 1); }
  /// Where an image of `size` lies in the cube: its sample floor(size / 2) is at position 0.
  Box placed(const std::vector<Index>& size) const {
    Box box = cube();
    for (int i = 0; i < rank; ++i) box.set(axes()[i], half() - size[i] / 2, size[i]);
    return box;
  }
};

/// `image`, whose axes are taken in order, in the middle of a cube of zeros.
template <class Real>
Array<Real> padded(const Grid& grid, const View<const Real>& image) {
  Array<Real> cube(grid.cube(), 0);
  const Box place = grid.placed({image.box.shape, image.box.shape + grid.rank});
  copy(renamed(image, grid.axes()), renamed(cube.crop(place), grid.axes()));
  return cube;
}

/// The reverse of `padded`.
template <class Real>
void unpad(const Grid& grid, const View<Real>& cube, const View<Real>& image) {
  const Box place = grid.placed({image.box.shape, image.box.shape + grid.rank});
  copy(renamed(cube.crop(place), grid.axes()), renamed(image, grid.axes()));
}

}  // namespace sigloom::radon
