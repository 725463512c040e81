// From a heap of frames to one volume.
#pragma once

#include <sigloom/format.hpp>

#include "formats/dicom/frames.hpp"

namespace sigloom::dicom {

/// The series that `series` chooses, or the only one.
std::vector<Frame> choose_series(const File& file, std::vector<Frame> frames);

/// Sorts the frames by time and then by position, and returns the axes, t and z, that count them.
/// Sets the spacing and the affine.
Box arrange_frames(const File& file, std::vector<Frame>& frames, Values& metadata);

/// The name of the frame's file within the folder that is read, for a message.
std::string name_within(const File& file, const std::string& path);

}  // namespace sigloom::dicom
