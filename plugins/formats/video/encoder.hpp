// The settings of the video encoder.
#pragma once

#include "formats/video/encoding.hpp"

namespace sigloom::video {

/// Refuses wrong options. The encoder counts frames at an even rate, whatever their real times.
Owned<AVCodecContext> configure_encoder(const File& file, const Encoding& encoding,
                                        const Values& metadata);
void start_encoder(const File& file, AVCodecContext& encoder);

}  // namespace sigloom::video
