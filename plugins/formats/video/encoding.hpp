// The choice of container, codec and pixel format for a clip, and the frames' times.
#pragma once

#include <vector>

#include "common/files/clip.hpp"
#include "formats/video/library.hpp"

namespace sigloom::video {

struct Timing {
  AVRational rate{};
  AVRational tick{};
  /// Empty if frames are a tick apart, from 0.
  std::vector<Index> stamps;
  /// The time on the source's clock, in seconds, at which the output's clock reads 0.
  double origin = 0;
  /// The time on the source's clock at which the clip ends.
  double end = 0;
  /// Whether the source's sound still belongs to the frames, and whether only a part of it does.
  bool in_sync = false;
  bool trimmed = false;

  Index stamp(Index frame) const { return stamps.empty() ? frame : stamps[frame]; }
};

struct Encoding {
  files::Clip clip;
  const AVOutputFormat* container = nullptr;
  const AVCodec* codec = nullptr;
  AVPixelFormat format = AV_PIX_FMT_NONE;
  /// Whether RGB has to become YCbCr, because the codec holds nothing else.
  bool converts = false;
  Timing timing;
};

/// Refuses a clip that the codec or the container cannot hold.
Encoding choose_encoding(const File& file, const Dataset& dataset);
/// About what the encoder allocates.
Index working_bytes(const File& file, const Encoding& encoding);
Owned<AVCodecContext> open_encoder(const File& file, const Encoding& encoding,
                                   const Values& metadata);

}  // namespace sigloom::video
