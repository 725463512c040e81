// FFmpeg's pixel formats and frames, in the terms of a clip.
#pragma once

#include "common/files/clip.hpp"
#include "formats/video/library.hpp"

namespace sigloom::video {

/// The colors, depth and subsampling of a pixel format; the size is left at 0.
files::Clip clip_for(AVPixelFormat format);
/// Whether each component of the format is a strided view of whole, unshifted samples.
bool is_addressable(AVPixelFormat format);
/// The first of `formats`, or of all if that is null, that is addressable and holds the clip's
/// samples exactly; AV_PIX_FMT_NONE if there is none.
AVPixelFormat format_for(const files::Clip& clip, const AVPixelFormat* formats = nullptr);

Owned<AVFrame> make_frame(const files::Clip& clip, AVPixelFormat format);
/// One component of a frame in an addressable format, yx.
AnyView component_of(const AVFrame& frame, const files::Clip& clip, int component);

/// Changes the pixel format of frames. RGB becomes limited-range BT.709.
class Converter {
 public:
  void convert(const AVFrame& from, AVFrame& to);

 private:
  Owned<SwsContext> context_;
};

}  // namespace sigloom::video
