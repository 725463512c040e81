// What the packets of a video file tell without being decoded.
#pragma once

#include <sigloom/host.hpp>

#include "formats/video/source.hpp"

namespace sigloom::video {

struct Coded {
  Mark mark;
  /// Its picture is shown after all with a lower order.
  Index order = 0;
  /// The seconds of sound that come before it in the file.
  float heard = 0;
  bool key = false;
  /// Decoded for the sake of others, but not shown.
  bool hidden = false;
};

struct Survey {
  std::vector<Coded> packets;
  /// The packet with which decoding can start.
  Index first = 0;
  /// Whether each packet from there on holds one picture.
  bool framed = false;
  /// Whether, besides, all are of one size and have their `order`.
  bool ordered = false;
  bool reaches_end = false;
  /// Counting those that have turned up on the way.
  Index stream_count = 0;
  /// Whether some packet seems to hold closed captions.
  bool captions = false;
  /// The packets at which something is missing.
  std::vector<Index> faults;
  /// Whether the file is cut off after the last packet.
  bool cut_off = false;
  bool may_be_cut_off = false;
  /// Whether there are places that are sound only if they decode without a fault: the seams of
  /// joined segments, or an end that may be cut off.
  bool doubtful = false;
  /// The video packets near which a packet of the sound is missing.
  std::vector<Index> sound_faults;
};

/// Reads on from where the source is, for at least this many seconds after the first keyframe.
Survey survey_packets(Source& source, double seconds, const Host& host);

}  // namespace sigloom::video
