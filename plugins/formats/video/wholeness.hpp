// Whether a video file is whole. The demuxers take an early end for the end of the clip, and the
// seam between two segments for a lost packet.
#pragma once

#include "formats/video/survey.hpp"

namespace sigloom::video {

enum class Wholeness {
  whole,
  doubtful,  // only decoding can tell
  broken
};

/// `last` is the file's last video packet.
Wholeness judge_end(const Source& source, const Coded& last);
/// The demuxer has flagged the first of these packets as corrupt.
Wholeness judge_flag(const Source& source, std::span<const Coded> packets);

}  // namespace sigloom::video
