// When the frames of an output are shown, and which part of the source's sound belongs to them.
#pragma once

#include <sigloom/format.hpp>

#include "formats/video/muxer.hpp"

namespace sigloom::video {

struct Timing {
  AVRational rate{};
  /// Fine enough for the frames' times.
  AVRational tick{};
  /// Each frame's time on the clip's clock, in seconds; empty if the metadata does not tell.
  std::vector<double> times;
  /// Whether the frames are written `rate` apart, and not each at its own time.
  bool even = true;
  /// How often each frame is written to keep that rate; empty if all are written once.
  std::vector<Index> repeats;

  /// The times on the clip's clock at which the output's reads 0, and at which the frames start
  /// and end.
  double origin = 0;
  double start = 0;
  double end = 0;
  /// Whether the source's sound still belongs to the frames, and whether only a part of it does.
  bool in_sync = false;
  bool trimmed = false;

  /// On the output's clock, of the frame that is written as number `written`. An encoder's
  /// decoding times count back from 0.
  double time_of(Index written) const;
};

/// `rates` are those that the encoder has; empty for any.
Timing choose_timing(const File& file, const Values& metadata, Index frames,
                     const Container& container, std::vector<AVRational> rates);

}  // namespace sigloom::video
