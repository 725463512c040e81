// The fields that speak of axes as they were acquired: `dim_info` and the order of the slices.
#pragma once

#include <sigloom/dataset.hpp>
#include <vector>

namespace sigloom::nifti {

/// Sets `affine.index` to the identity. Ops update it like any affine, so that it goes on giving
/// the indices that a sample had in the file.
void note_acquisition(Values& metadata, const Box& box);

/// Makes the fields follow the axes, or clears them. `dimensions` are the new ones, fastest first.
void follow_acquisition(Values& metadata, const std::vector<Index>& dimensions);

}  // namespace sigloom::nifti
