// A video stream's color tags, pixel shape, field order, rotation and HDR levels as metadata.
#pragma once

#include "common/files/clip.hpp"
#include "formats/video/library.hpp"

namespace sigloom::video {

/// Also sets the clip's chroma siting.
void read_tags(AVFormatContext& container, AVStream& stream, files::Clip& clip, Values& metadata);
void tag_encoder(AVCodecContext& encoder, const files::Clip& clip, const Values& metadata);
void tag_stream(const AVFormatContext& container, AVStream& stream, const Values& metadata,
                const Host& host);

}  // namespace sigloom::video
