#include "formats/video/pixels.hpp"

#include "common/files/arrays.hpp"

namespace sigloom::video {

files::Clip clip_for(AVPixelFormat format) {
  const AVPixFmtDescriptor& pixel = *av_pix_fmt_desc_get(format);
  files::Clip clip;
  clip.alpha = (pixel.flags & AV_PIX_FMT_FLAG_ALPHA) != 0;
  clip.bits = std::clamp(pixel.comp[0].depth, 8, 16);
  if ((pixel.flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0) {
    clip.colors = files::Colors::rgb;
  } else if (pixel.nb_components > 2) {
    clip.colors = files::Colors::ycbcr;
    clip.chroma_shift_x = pixel.log2_chroma_w;
    clip.chroma_shift_y = pixel.log2_chroma_h;
  }
  return clip;
}

bool is_addressable(AVPixelFormat format) {
  const AVPixFmtDescriptor& pixel = *av_pix_fmt_desc_get(format);
  constexpr auto plain = AV_PIX_FMT_FLAG_PLANAR | AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_ALPHA;
  if ((pixel.flags & ~plain) != 0 || pixel.nb_components == 0 || format == AV_PIX_FMT_UYYVYY411)
    return false;
  const int bits = clip_for(format).bits;
  return std::all_of(pixel.comp, pixel.comp + pixel.nb_components,
                     [bits](const AVComponentDescriptor& part) {
                       return part.depth == bits && part.shift == 0 &&
                              (bits == 8 || (part.step | part.offset) % 2 == 0);
                     });
}

AVPixelFormat format_for(const files::Clip& clip, const AVPixelFormat* formats) {
  for (int i = 0;; ++i) {
    const AVPixelFormat format = formats != nullptr ? formats[i] : static_cast<AVPixelFormat>(i);
    if (av_pix_fmt_desc_get(format) == nullptr) return AV_PIX_FMT_NONE;
    const files::Clip held = clip_for(format);
    if (is_addressable(format) && held.colors == clip.colors && held.alpha == clip.alpha &&
        held.bits == clip.bits && held.chroma_shift_x == clip.chroma_shift_x &&
        held.chroma_shift_y == clip.chroma_shift_y) {
      return format;
    }
  }
}

Owned<AVFrame> make_frame(const files::Clip& clip, AVPixelFormat format) {
  Owned<AVFrame> frame = own(av_frame_alloc());
  frame->format = format;
  frame->width = static_cast<int>(clip.width);
  frame->height = static_cast<int>(clip.height);
  check(av_frame_get_buffer(frame.get(), 0), "cannot hold a frame");
  std::memset(frame->buf[0]->data, 0, frame->buf[0]->size);
  return frame;
}

AnyView component_of(const AVFrame& frame, const files::Clip& clip, int component) {
  const AVComponentDescriptor& part =
      av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format))->comp[component];
  AnyView view = files::dense_view(frame.data[part.plane] + part.offset,
                                   clip.component_box(component), clip.type());
  view.stride[0] = frame.linesize[part.plane] / size_of(clip.type());
  view.stride[1] = part.step / size_of(clip.type());
  return view;
}

void Converter::convert(const AVFrame& from, AVFrame& to) {
  const SwsContext* const previous = context_.get();
  context_.reset(sws_getCachedContext(
      context_.release(), from.width, from.height, static_cast<AVPixelFormat>(from.format),
      to.width, to.height, static_cast<AVPixelFormat>(to.format),
      SWS_BICUBIC | SWS_ACCURATE_RND | SWS_FULL_CHR_H_INP | SWS_BITEXACT, nullptr, nullptr,
      nullptr));
  if (!context_)
    fail("the pixel format ", av_get_pix_fmt_name(static_cast<AVPixelFormat>(from.format)),
         " is not supported");
  if (previous == nullptr) {
    const int* const matrix = sws_getCoefficients(SWS_CS_ITU709);
    sws_setColorspaceDetails(context_.get(), matrix, 0, matrix, 0, 0, 1 << 16, 1 << 16);
  }
  check(sws_scale(context_.get(), from.data, from.linesize, 0, from.height, to.data, to.linesize),
        "cannot convert a frame");
}

}  // namespace sigloom::video
