#include "formats/video/encoding.hpp"

#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "formats/video/pixels.hpp"

namespace sigloom::video {
namespace {

const AVCodec& choose_codec(const File& file, const Container& container) {
  const bool lossy = file.has("quality") || file.has("bit_rate");
  const std::string_view usual = container.video;
  std::string name =
      files::lower_case(file.text("codec", lossy && usual == "ffv1" ? "h264" : usual));
  if (name == "h265") name = "hevc";
  const AVCodec* codec = avcodec_find_encoder_by_name(name.c_str());
  if (const auto* known = avcodec_descriptor_get_by_name(name.c_str()); codec == nullptr && known) {
    codec = avcodec_find_encoder(known->id);
  }
  if (codec == nullptr || codec->type != AVMEDIA_TYPE_VIDEO) {
    refuse("codec", "FFmpeg has no video encoder '", name, "'; try ",
           name == usual ? "a .mkv file" : usual);
  }
  if (!container.holds_video(codec->id)) {
    refuse("codec", "the ", container.muxer, " container cannot hold ", name, "; take ", usual,
           container.is("matroska") ? "" : ", or write .mkv");
  }
  for (const char* option : {"quality", "bit_rate"}) {
    if (is_lossless(codec->id) && file.has(option))
      refuse(option, name, " is lossless and has no ", option, "; leave out one of the two");
  }
  if (file.has("quality") && file.has("bit_rate"))
    refuse("bit_rate", "give 'quality' or 'bit_rate', not both");
  return *codec;
}

Encoding::Pixels given_pixels(const files::Clip& clip, const Values& metadata) {
  Encoding::Pixels pixels{.format = format_for(clip)};
  const int matrix = av_color_space_from_name(metadata.get(meta::color_matrix, "unknown").c_str());
  if (matrix >= 0) pixels.matrix = static_cast<AVColorSpace>(matrix);
  if (clip.colors == files::Colors::rgb) pixels.matrix = AVCOL_SPC_RGB;
  if (metadata.is(meta::color_range, meta::ColorRange::limited)) {
    pixels.range = AVCOL_RANGE_MPEG;
  } else if (metadata.is(meta::color_range, meta::ColorRange::full) ||
             clip.colors != files::Colors::ycbcr) {
    pixels.range = AVCOL_RANGE_JPEG;
  }
  if (clip.chroma_shift_x > 0) {
    pixels.siting = clip.cosited_y ? (clip.cosited_x ? AVCHROMA_LOC_TOPLEFT : AVCHROMA_LOC_TOP)
                                   : (clip.cosited_x ? AVCHROMA_LOC_LEFT : AVCHROMA_LOC_CENTER);
  }
  return pixels;
}

bool holds_color_tags(const Encoding& encoding) {
  return encoding.container->is("matroska,webm,mp4,mov,mxf") ||
         is_among(encoding.codec->id, "h264,hevc,av1,vp9,mpeg2video,prores");
}

AVPixelFormat choose_format(const Encoding& encoding) {
  files::Clip wanted = encoding.clip;
  const AVCodecID codec = encoding.codec->id;
  std::vector<AVPixelFormat> formats = abilities_of(*encoding.codec).pixel_formats;
  if (formats.empty()) return encoding.given.format;
  // DV's sampling goes with its size, and only Matroska's family has room for VP9's alpha.
  if (codec == AV_CODEC_ID_DVVIDEO) {
    if (wanted.height != 576) std::erase(formats, AV_PIX_FMT_YUV420P);
    if (wanted.height > 576) std::erase(formats, AV_PIX_FMT_YUV411P);
  }
  if (is_among(codec, "vp8,vp9") && !encoding.container->is("matroska,webm"))
    std::erase(formats, AV_PIX_FMT_YUVA420P);
  // Players expect YCbCr from a lossy codec, even from one that has an RGB mode.
  if (wanted.colors == files::Colors::rgb && !is_lossless(codec)) {
    wanted.colors = files::Colors::ycbcr;
    wanted.bits = std::min(wanted.bits, 10);
    wanted.chroma_shift_x = wanted.chroma_shift_y =
        wanted.width % 2 == 0 && wanted.height % 2 == 0 && !is_among(codec, "prores,dnxhd");
  }
  return nearest_format(wanted, formats);
}

/// Some codecs know only one range, or one matrix.
void follow_codec(AVCodecID codec, Encoding::Pixels& pixels) {
  if (codec == AV_CODEC_ID_MJPEG) {
    pixels.range = AVCOL_RANGE_JPEG;
  } else if (pixels.range == AVCOL_RANGE_JPEG && !is_lossless(codec) &&
             !is_among(codec, "h264,hevc,vp9,av1")) {
    pixels.range = AVCOL_RANGE_MPEG;
  }
  if (is_among(codec, "mjpeg,theora,vp8") && pixels.matrix != AVCOL_SPC_SMPTE170M)
    pixels.matrix = AVCOL_SPC_BT470BG;
  if (codec == AV_CODEC_ID_DNXHD) pixels.matrix = AVCOL_SPC_BT709;
}

void choose_pixels(Encoding& encoding) {
  const Encoding::Pixels& given = encoding.given;
  Encoding::Pixels& coded = encoding.coded = given;
  const AVCodecID codec = encoding.codec->id;
  coded.format = choose_format(encoding);
  if (coded.format == AV_PIX_FMT_NONE)
    refuse("codec", encoding.codec->name, " takes no pixel format that can be made here");
  const files::Clip held = clip_for(coded.format);
  if (held.chroma_shift_x == 0) coded.siting = AVCHROMA_LOC_UNSPECIFIED;
  if (held.chroma_shift_x > 0 && given.siting == AVCHROMA_LOC_UNSPECIFIED)
    coded.siting = AVCHROMA_LOC_CENTER;
  if (held.colors == files::Colors::rgb) {
    coded.matrix = AVCOL_SPC_RGB;
    if (given.matrix != AVCOL_SPC_RGB) coded.range = AVCOL_RANGE_JPEG;
  } else if (given.matrix == AVCOL_SPC_RGB) {
    coded.range = AVCOL_RANGE_MPEG;
    const bool hd = holds_color_tags(encoding) || files::usual_matrix(encoding.clip) == "bt709";
    coded.matrix = hd ? AVCOL_SPC_BT709 : AVCOL_SPC_SMPTE170M;
  }
  if (held.colors == files::Colors::ycbcr) follow_codec(codec, coded);
  // Several formats may lay out the same samples.
  if (is_addressable(coded.format) && format_for(held) == given.format &&
      given.range == coded.range && given.matrix == coded.matrix)
    encoding.given.format = coded.format;
}

void announce_losses(const Encoding& encoding, const Values& metadata, const Host& host) {
  const files::Clip& clip = encoding.clip;
  const files::Clip held = clip_for(encoding.coded.format);
  std::vector<std::string> lost;
  if (clip.alpha && !held.alpha) lost.emplace_back("alpha");
  if (clip.colors != files::Colors::gray && held.colors == files::Colors::gray)
    lost.emplace_back("color");
  if (held.chroma_shift_x > clip.chroma_shift_x || held.chroma_shift_y > clip.chroma_shift_y) {
    if (clip.colors != files::Colors::gray) lost.emplace_back("chroma resolution");
  }
  if (const int bits = depth_of(encoding.coded.format); bits < clip.bits)
    lost.push_back(concat(clip.bits - bits, " of ", clip.bits, " bits"));
  const bool squeezed = encoding.given.range == AVCOL_RANGE_JPEG &&
                        encoding.coded.range == AVCOL_RANGE_MPEG && held.bits <= clip.bits;
  if (squeezed && clip.colors != files::Colors::rgb) lost.emplace_back("the full range of levels");
  if (!lost.empty()) {
    host.warn(concat("the clip is coded as ", av_get_pix_fmt_name(encoding.coded.format), " for ",
                     avcodec_get_name(encoding.codec->id), ", which loses ",
                     files::list_names(lost)));
  }
  const bool as_given = encoding.given.matrix == encoding.coded.matrix &&
                        encoding.given.range == encoding.coded.range;
  const bool full =
      clip.colors == files::Colors::ycbcr && metadata.is(meta::color_range, meta::ColorRange::full);
  if (as_given && !holds_color_tags(encoding) && encoding.codec->id != AV_CODEC_ID_MJPEG &&
      (full || files::needs_color_tags(clip, metadata))) {
    host.warn(concat(avcodec_get_name(encoding.codec->id), " in ", encoding.container->muxer,
                     " has no color tags, so players will show other colors; .mkv has them"));
  }
}

void require_size(const Encoding& encoding) {
  const files::Clip& clip = encoding.clip;
  const files::Clip held = clip_for(encoding.coded.format);
  const bool whole_chroma =
      clip.width % (1 << held.chroma_shift_x) == 0 && clip.height % (1 << held.chroma_shift_y) == 0;
  if (!whole_chroma && is_among(encoding.codec->id, "h264,hevc")) {
    fail(avcodec_get_name(encoding.codec->id),
         " with subsampled chroma needs an even size, but the clip is ", clip.width, " wide and ",
         clip.height, " high; write .mkv without a codec or quality, or first `crop size=[",
         clip.height / 2 * 2, ',', clip.width / 2 * 2, "]`");
  }
  if (std::max(clip.width, clip.height) > 32768 || clip.width * clip.height >= 1 << 27) {
    fail("frames of this size are too large for video; write .npz or .zarr");
  }
}

}  // namespace

Encoding choose_encoding(const File& file, const Dataset& dataset) {
  listen();
  Encoding encoding;
  const files::Clip& clip = encoding.clip = files::clip_of(dataset, "video");
  encoding.container = &container_for(file.path());
  encoding.codec = &choose_codec(file, *encoding.container);
  encoding.given = given_pixels(clip, dataset.metadata);
  if (encoding.given.format == AV_PIX_FMT_NONE) {
    fail("FFmpeg has no pixel format for these planes at ", clip.bits,
         " bits; write .npz, or first use `color to=rgb convert type=uint16 bits=16`");
  }
  choose_pixels(encoding);
  require_size(encoding);
  announce_losses(encoding, dataset.metadata, file.host());
  encoding.timing = choose_timing(file, dataset.metadata, clip.frames, *encoding.container,
                                  abilities_of(*encoding.codec).frame_rates);
  return encoding;
}

/// A lossy encoder looks ahead, and keeps several planes for each frame.
/// FFV1 clears a packet of the largest size possible, 157 bytes a pixel.
Index working_bytes(const File& file, const Encoding& encoding) {
  files::Clip held = clip_for(encoding.coded.format);
  held.height = encoding.clip.height;
  held.width = encoding.clip.width;
  if (encoding.codec->id == AV_CODEC_ID_FFV1)
    return 157 * held.width * held.height + 4 * held.frame_bytes();
  const bool tuned = file.has("preset") || file.has("options");
  return (is_lossless(encoding.codec->id) ? 6 : (tuned ? 160 : 80)) * held.frame_bytes();
}

}  // namespace sigloom::video
