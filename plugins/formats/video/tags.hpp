// A clip's color tags, pixel shape, field order, rotation, 3-D layout and HDR data as metadata.
#pragma once

#include "common/files/clip.hpp"
#include "formats/video/muxer.hpp"
#include "formats/video/source.hpp"

namespace sigloom::video {

/// From the container and from the first frame. Also sets the clip's chroma siting.
void read_tags(const Source& source, const AVFrame& first, files::Clip& clip, Values& metadata);

AVFieldOrder field_order_of(const Values& metadata);
/// All but the range, the matrix and the siting, which go with the pixel format.
void tag_encoder(AVCodecContext& encoder, const Values& metadata);
/// The HDR levels as options of x264 or x265, which put them into the bitstream.
std::string hdr_options(AVCodecID codec, const Values& metadata);
void tag_frames(AVFrame& frame, const AVCodecContext& encoder, const Values& metadata);
/// Warns of what neither the container nor the stream's codec holds.
void tag_stream(const Container& container, AVStream& stream, const Values& metadata,
                const Host& host);

}  // namespace sigloom::video
