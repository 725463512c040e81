// From a frame's stored samples to its values.
#pragma once

#include <sigloom/dataset.hpp>
#include <sigloom/view.hpp>

#include "formats/dicom/frames.hpp"

namespace sigloom::dicom {

/// yx or yxc, in a type that holds the rescaled values of all `frames`.
Plane plane_for(const std::vector<Frame>& frames);

/// Fills the dense `into`, which has the axes of `plane_for` and may be some of the rows.
void read_frame(const Frame& frame, const AnyView& into);

}  // namespace sigloom::dicom
