// The SDK's `move_grid` and `keep_samples`, with all else that the bundled formats tie to the grid.
#pragma once

#include <sigloom/world.hpp>

namespace sigloom::grid {

/// Also allows for axes in different units, gives a place to data that has only a spacing, and
/// keeps the size of a print.
void move(Values& metadata, const GridMap& map);

/// For an op that keeps the samples first, first + step, ... along `axis`.
void keep(Values& metadata, char axis, Index first, Index count, Index step = 1);

/// For an op that puts the first frame at `position`, counted in old frames.
void move_start(Values& metadata, double position);

}  // namespace sigloom::grid
