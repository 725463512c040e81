// The choice of container, codec and pixel format for a clip.
#pragma once

#include "common/files/clip.hpp"
#include "formats/video/timing.hpp"

namespace sigloom::video {

struct Encoding {
  files::Clip clip;
  const Container* container = nullptr;
  const AVCodec* codec = nullptr;
  /// Of the pixels as they are given, and as they are coded.
  struct Pixels {
    AVPixelFormat format = AV_PIX_FMT_NONE;
    AVColorRange range = AVCOL_RANGE_UNSPECIFIED;
    AVColorSpace matrix = AVCOL_SPC_UNSPECIFIED;
    AVChromaLocation siting = AVCHROMA_LOC_UNSPECIFIED;
    bool operator==(const Pixels&) const = default;
  } given, coded;
  Timing timing;

  bool converts() const { return given != coded; }
};

/// Takes the nearest that the codec and the container hold, and warns of what that loses.
Encoding choose_encoding(const File& file, const Dataset& dataset);
/// About what the encoder allocates.
Index working_bytes(const File& file, const Encoding& encoding);

}  // namespace sigloom::video
