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

AVPixelFormat format_for(const files::Clip& clip) {
  for (const auto* pixel = av_pix_fmt_desc_next(nullptr); pixel != nullptr;
       pixel = av_pix_fmt_desc_next(pixel)) {
    const AVPixelFormat format = av_pix_fmt_desc_get_id(pixel);
    const files::Clip held = clip_for(format);
    if (is_addressable(format) && held.colors == clip.colors && held.alpha == clip.alpha &&
        held.bits == clip.bits && held.chroma_shift_x == clip.chroma_shift_x &&
        held.chroma_shift_y == clip.chroma_shift_y) {
      return format;
    }
  }
  return AV_PIX_FMT_NONE;
}

int depth_of(AVPixelFormat format) {
  const AVPixFmtDescriptor& pixel = *av_pix_fmt_desc_get(format);
  return std::ranges::min(std::span(pixel.comp, pixel.nb_components), {},
                          &AVComponentDescriptor::depth)
      .depth;
}

AVPixelFormat nearest_format(const files::Clip& clip, const std::vector<AVPixelFormat>& formats) {
  const bool gray = clip.colors == files::Colors::gray;
  const auto distance = [&](AVPixelFormat format) {
    const files::Clip held = clip_for(format);
    const int across = gray ? 0 : held.chroma_shift_x - clip.chroma_shift_x;
    const int down = gray ? 0 : held.chroma_shift_y - clip.chroma_shift_y;
    // Gray is best kept as luma, with the chroma that most players take.
    const bool other_model = gray ? held.colors == files::Colors::rgb : held.colors != clip.colors;
    return std::tuple(!gray && held.colors == files::Colors::gray, clip.alpha && !held.alpha,
                      other_model, std::max(across, 0) + std::max(down, 0),
                      std::max(clip.bits - depth_of(format), 0), held.alpha && !clip.alpha,
                      held.colors != clip.colors, std::abs(across) + std::abs(down), held.bits,
                      !is_addressable(format));
  };
  AVPixelFormat nearest = AV_PIX_FMT_NONE;
  for (const AVPixelFormat format : formats) {
    if (!is_addressable(format) && sws_isSupportedOutput(format) == 0) continue;
    if (nearest == AV_PIX_FMT_NONE || distance(format) < distance(nearest)) nearest = format;
  }
  return nearest;
}

Shape::Shape(const AVFrame& frame)
    : width(frame.width),
      height(frame.height),
      format(format_for(clip_for(static_cast<AVPixelFormat>(frame.format)))) {}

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

void Converter::prepare(const AVFrame& from, const AVFrame& to) {
  source_ = static_cast<AVPixelFormat>(from.format);
  const files::Clip given = clip_for(source_);
  const files::Clip made = clip_for(static_cast<AVPixelFormat>(to.format));
  fields_ = field_order(from) != AV_FIELD_PROGRESSIVE && from.height % 4 == 0 &&
                    given.chroma_shift_y != made.chroma_shift_y
                ? 2
                : 1;
  // libswscale takes all gray for full-range; where the range stays, it only matters that both
  // agree.
  const bool gray = given.colors == files::Colors::gray || made.colors == files::Colors::gray;
  const bool rgb = given.colors == files::Colors::rgb || made.colors == files::Colors::rgb;
  const bool as_full = gray && !rgb && from.color_range == to.color_range;
  const auto is_full = [as_full](const AVFrame& frame) {
    return as_full || frame.color_range == AVCOL_RANGE_JPEG ? 1 : 0;
  };
  context_ = own(sws_alloc_context());
  const auto set = [this](const std::string& name, Index value) {
    av_opt_set_int(context_.get(), name.c_str(), value, 0);
  };
  for (const auto& [side, frame] : {std::pair("src", &from), std::pair("dst", &to)}) {
    set(concat(side, 'w'), frame->width);
    set(concat(side, 'h'), frame->height / fields_);
    set(concat(side, "_format"), frame->format);
    set(concat(side, "_range"), is_full(*frame));
    if (frame->chroma_location == AVCHROMA_LOC_LEFT ||
        frame->chroma_location == AVCHROMA_LOC_TOPLEFT)
      set(concat(side, "_h_chr_pos"), 0);
  }
  set("sws_flags", SWS_BICUBIC | SWS_ACCURATE_RND | SWS_FULL_CHR_H_INP | SWS_BITEXACT |
                       (given.colors == files::Colors::ycbcr ? int{SWS_FULL_CHR_H_INT} : 0));
  check(sws_init_context(context_.get(), nullptr, nullptr),
        concat("cannot convert the pixel format ", av_get_pix_fmt_name(source_)));
  const AVColorSpace given_matrix =
      given.colors == files::Colors::ycbcr ? from.colorspace : to.colorspace;
  const AVColorSpace made_matrix =
      made.colors == files::Colors::ycbcr ? to.colorspace : given_matrix;
  sws_setColorspaceDetails(context_.get(), sws_getCoefficients(given_matrix), is_full(from),
                           sws_getCoefficients(made_matrix), is_full(to), 0, 1 << 16, 1 << 16);
}

void Converter::convert(const AVFrame& from, AVFrame& to) {
  if (from.format != source_) prepare(from, to);
  for (int field = 0; field < fields_; ++field) {
    const auto rows_of = [&](const AVFrame& frame) {
      std::pair<std::array<std::uint8_t*, 4>, std::array<int, 4>> rows{};
      for (size_t i = 0; i < 4 && frame.data[i] != nullptr; ++i) {
        rows.first[i] = frame.data[i] + field * frame.linesize[i];
        rows.second[i] = fields_ * frame.linesize[i];
      }
      return rows;
    };
    const auto [source, source_steps] = rows_of(from);
    const auto [target, target_steps] = rows_of(to);
    check(sws_scale(context_.get(), source.data(), source_steps.data(), 0, from.height / fields_,
                    target.data(), target_steps.data()),
          "cannot convert a frame");
  }
}

}  // namespace sigloom::video
