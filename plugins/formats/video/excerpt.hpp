// The pictures between the options `start` and `end`, and what is said about their state.
#pragma once

#include <sigloom/format.hpp>

#include "formats/video/index.hpp"

namespace sigloom::video {

struct Excerpt {
  /// It covers the excerpt, and may leave out the rest of the file.
  FrameIndex index;
  Index first = 0;
  Index count = 0;
  /// The time of the file's first picture, on its own clock.
  double zero = 0;
  /// Whether the file has other pictures too.
  bool partial = false;

  /// Seconds from the file's first picture, as `start` and `end` count them.
  double elapsed(Index picture) const { return index.time(picture) - zero; }
};

/// `timecode` is that of the file's first picture, or empty. Refuses an excerpt that changes its
/// size, or that is damaged unless `conceal` is set, and announces what was repaired.
Excerpt choose_excerpt(const File& file, Source& source, const std::string& timecode, int threads);

[[noreturn]] void fail_damaged(std::string_view what);
/// The picture `picture` of the index is the first with a new size or pixel format.
[[noreturn]] void fail_reshaped(const Excerpt& excerpt, Index picture);

/// The timecode of the frame that comes `seconds` later; empty if `timecode` is none at this rate.
std::string advance_timecode(const std::string& timecode, AVRational rate, double seconds);

}  // namespace sigloom::video
