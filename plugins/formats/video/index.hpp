// The pictures of a video file in the order in which they are shown, with their times.
#pragma once

#include "formats/video/clock.hpp"
#include "formats/video/survey.hpp"

namespace sigloom::video {

struct Picture {
  /// The number of the packet that holds it, as the decoder reports it.
  Index packet = 0;
  /// In ticks of the file's clock, with jumps joined.
  double stamp = 0;
  /// Whether its size or pixel format is not that of the picture before.
  bool reshaped = false;
  std::string captions;
};

struct FrameIndex {
  Survey survey;
  std::vector<Picture> pictures;
  AVRational tick{};
  /// Frames a second, gaps aside.
  AVRational rate{};
  /// The first picture after each jump of the clock, and the ticks added from there on.
  std::vector<std::pair<Index, double>> jumps;
  /// How many timestamps were repeated or out of order.
  Index strays = 0;

  double time(Index picture) const { return pictures[picture].stamp * av_q2d(tick); }
  /// Null if the decoder has named no packet.
  const Coded* packet_of(Index picture) const;
};

/// Indexes at least `seconds` from where the source is. It decodes them, on `threads`, only if
/// their packets leave a doubt or if `exact` asks for the damage to be found beforehand.
FrameIndex make_index(Source& source, double seconds, int threads, bool exact, const Host& host);

}  // namespace sigloom::video
