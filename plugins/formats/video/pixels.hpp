// FFmpeg's pixel formats and frames, in the terms of a clip.
#pragma once

#include "common/files/clip.hpp"
#include "formats/video/library.hpp"

namespace sigloom::video {

/// The colors, depth and subsampling of a pixel format; the size is left at 0.
files::Clip clip_for(AVPixelFormat format);
/// Whether each component of the format is a strided view of whole, unshifted samples.
bool is_addressable(AVPixelFormat format);
/// An addressable format that holds the clip's samples exactly; AV_PIX_FMT_NONE if there is none.
AVPixelFormat format_for(const files::Clip& clip);
/// The one of `formats` that loses least of the clip, and then wastes least.
AVPixelFormat nearest_format(const files::Clip& clip, const std::vector<AVPixelFormat>& formats);
/// The bits of the shallowest component.
int depth_of(AVPixelFormat format);

/// What all frames of a clip must share.
struct Shape {
  int width = 0;
  int height = 0;
  /// As `format_for` gives it.
  AVPixelFormat format = AV_PIX_FMT_NONE;

  Shape() = default;
  explicit Shape(const AVFrame& frame);
  bool operator==(const Shape&) const = default;
};

Owned<AVFrame> make_frame(const files::Clip& clip, AVPixelFormat format);
/// One component of a frame in an addressable format, yx.
AnyView component_of(const AVFrame& frame, const files::Clip& clip, int component);

/// Changes the pixel format, range and matrix of frames, as the first pair is tagged. The fields
/// of an interlaced frame are kept apart.
class Converter {
 public:
  void convert(const AVFrame& from, AVFrame& to);

 private:
  void prepare(const AVFrame& from, const AVFrame& to);

  Owned<SwsContext> context_;
  int fields_ = 1;
  AVPixelFormat source_ = AV_PIX_FMT_NONE;
};

}  // namespace sigloom::video
