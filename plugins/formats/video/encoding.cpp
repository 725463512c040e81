#include "formats/video/encoding.hpp"

#include <cmath>

#include "common/files/text.hpp"
#include "formats/video/pixels.hpp"
#include "formats/video/tags.hpp"

namespace sigloom::video {
namespace {

/// What a lossy encoder writes depends on its number of threads, so that number is fixed.
constexpr int lossy_threads = 4;

bool is_lossless(const AVCodec& codec) {
  return (avcodec_descriptor_get(codec.id)->props & AV_CODEC_PROP_LOSSY) == 0;
}

const AVCodec& choose_codec(const File& file, const AVOutputFormat& container) {
  const bool archival =
      av_match_name(container.name, "matroska,avi,nut") != 0 && !file.has("quality");
  const bool web = std::string_view(container.name) == "webm";
  std::string name =
      files::lower_case(file.text("codec", archival ? "ffv1" : (web ? "vp9" : "h264")));
  if (name == "h265") name = "hevc";
  const AVCodec* codec = avcodec_find_encoder_by_name(name.c_str());
  if (const auto* known = avcodec_descriptor_get_by_name(name.c_str()); codec == nullptr && known) {
    codec = avcodec_find_encoder(known->id);
  }
  if (codec == nullptr || codec->type != AVMEDIA_TYPE_VIDEO) {
    refuse("codec", "FFmpeg has no video encoder '", name, "'; try ffv1, h264, hevc or vp9");
  }
  if (avformat_query_codec(&container, codec->id, FF_COMPLIANCE_UNOFFICIAL) == 0 &&
      codec->id != AV_CODEC_ID_RAWVIDEO) {
    refuse("codec", "the ", container.name, " container cannot hold ", name, "; write .mkv");
  }
  if (is_lossless(*codec) && file.has("quality"))
    refuse("quality", name, " is lossless and has no quality; choose `codec=h264`");
  return *codec;
}

std::string format_remedy(const AVCodec& codec, const files::Clip& clip) {
  if (codec.id == AV_CODEC_ID_FFV1) return "; write .npz";
  if (clip.bits > 10 || codec.pix_fmts == nullptr)
    return "; write .mkv, or `convert` to 8 or 10 bits";
  return concat("; write .mkv, or use `color` and `convert` to make a format such as ",
                av_get_pix_fmt_name(codec.pix_fmts[0]));
}

void choose_format(Encoding& encoding) {
  files::Clip clip = encoding.clip;
  const AVCodec& codec = *encoding.codec;
  const char* const name = avcodec_get_name(codec.id);
  encoding.format = format_for(clip, codec.pix_fmts);
  // Players expect YCbCr from a lossy codec, even from one that has an RGB mode.
  if (clip.colors == files::Colors::rgb && !clip.alpha && !is_lossless(codec)) {
    clip.colors = files::Colors::ycbcr;
    clip.bits = std::min(clip.bits, 10);
    clip.chroma_shift_x = clip.chroma_shift_y = clip.width % 2 == 0 && clip.height % 2 == 0;
    const AVPixelFormat format = format_for(clip, codec.pix_fmts);
    encoding.converts = format != AV_PIX_FMT_NONE;
    if (encoding.converts) encoding.format = format;
  }
  if (encoding.format == AV_PIX_FMT_NONE) {
    const char* const pixels = av_get_pix_fmt_name(format_for(encoding.clip));
    fail(name, " cannot hold ", encoding.clip.bits, "-bit ",
         pixels != nullptr ? pixels : "pixels of this kind", format_remedy(codec, encoding.clip));
  }
  const bool whole_chroma =
      clip.width % (1 << clip.chroma_shift_x) == 0 && clip.height % (1 << clip.chroma_shift_y) == 0;
  if (!whole_chroma && (codec.id == AV_CODEC_ID_H264 || codec.id == AV_CODEC_ID_HEVC)) {
    fail(name, " with subsampled chroma needs an even size, but the clip is ", clip.width,
         " wide and ", clip.height, " high; write .mkv, or first `crop` or `pad` it");
  }
  if (std::max(clip.width, clip.height) > 32768 || clip.width * clip.height >= 1 << 27) {
    fail("frames of this size are too large for video; write .tif or .zarr");
  }
}

/// The frames' times in seconds, if the metadata has a rising one for each.
std::vector<double> stated_times(const Values& metadata, Index frames) {
  const Value* const stamps = metadata.find("time.stamps");
  const Value* const base = metadata.find("time.base");
  if (!stamps || !base || std::ssize(stamps->numbers) != frames || base->numbers.size() != 2)
    return {};
  if (!std::ranges::all_of(base->numbers,
                           [](double term) { return term >= 1 && term <= INT32_MAX; }))
    return {};
  std::vector<double> times;
  for (const double stamp : stamps->numbers) {
    const double time = stamp * base->numbers[0] / base->numbers[1];
    if (!(std::abs(time) < 1e9) || (!times.empty() && time <= times.back())) return {};
    times.push_back(time);
  }
  return times;
}

Timing choose_timing(const File& file, const Values& metadata, const Encoding& encoding) {
  const auto [frames, seconds] = files::frame_rate(file, metadata);
  const double period = static_cast<double>(seconds) / frames;
  const Value* const source = metadata.find("local.video.span");
  const std::vector<double> span = source != nullptr ? source->numbers : std::vector<double>(2);
  const std::vector<double> times =
      file.has("rate") ? std::vector<double>() : stated_times(metadata, encoding.clip.frames);
  Timing timing{{frames, seconds}, {seconds, frames}, {}, span.at(0), span.at(1)};
  if (times.empty()) {
    timing.in_sync = source != nullptr &&
                     std::abs(encoding.clip.frames * period - (span[1] - span[0])) < 2 * period;
    return timing;
  }
  timing.in_sync = true;
  timing.end = times.back() + period;
  timing.trimmed = source != nullptr && (times[0] > span[0] + 1e-6 || timing.end < span[1] - 1e-3);
  const std::vector<Index> base = metadata.integers("time.base");
  const AVRational tick{static_cast<int>(base[0]), static_cast<int>(base[1])};
  const bool has_stamps = std::string_view(encoding.container->name) != "avi";
  timing.origin = timing.trimmed || times[0] < 0 || !has_stamps ? times[0] : 0;
  // A coarse clock, such as Matroska's, rounds even times; those are written exactly.
  bool even = true;
  for (Index i = 0; i < std::ssize(times); ++i) {
    even = even && std::abs(times[i] - timing.origin - i * period) < 0.51 * av_q2d(tick);
  }
  if (!even && !has_stamps && metadata.flag("local.video.variable_rate")) {
    file.host().warn("AVI cannot hold uneven timestamps; write .mkv or .mp4 to keep them");
  }
  if (even || !has_stamps) return timing;
  timing.tick = tick;
  for (const double time : times)
    timing.stamps.push_back(std::llround((time - timing.origin) / av_q2d(tick)));
  return timing;
}

/// Slices run in parallel, but they lose the last chroma samples of an odd size.
void tune_ffv1(AVCodecContext& encoder, const files::Clip& clip) {
  const bool sliced = clip.width % (1 << clip.chroma_shift_x) == 0 &&
                      clip.height % (1 << clip.chroma_shift_y) == 0 &&
                      std::min(clip.width, clip.height) >= 64;
  encoder.level = sliced ? 3 : 1;
  const Index pixels = clip.width * clip.height;
  if (sliced) encoder.slices = pixels < 1 << 19 ? 4 : (pixels < 1 << 24 ? 16 : 64);
  encoder.gop_size = 1;
}

/// These codecs tell a player about fields only if they code the picture as fields.
void code_fields(const File& file, AVCodecContext& encoder) {
  if (encoder.field_order == AV_FIELD_PROGRESSIVE || is_lossless(*encoder.codec)) return;
  const AVCodecID id = encoder.codec_id;
  // Each field of H.264 needs whole rows of chroma.
  if ((id == AV_CODEC_ID_H264 && encoder.height % 4 == 0) || id == AV_CODEC_ID_MPEG2VIDEO ||
      id == AV_CODEC_ID_MPEG4 || id == AV_CODEC_ID_PRORES) {
    encoder.flags |= AV_CODEC_FLAG_INTERLACED_DCT | AV_CODEC_FLAG_INTERLACED_ME;
  } else {
    file.host().warn(concat("this clip is interlaced, but ", avcodec_get_name(id),
                            " codes it as whole frames; write .mkv to keep the field order"));
  }
}

void set_quality(const File& file, AVCodecContext& encoder) {
  const auto set = [&encoder](const char* name, const std::string& value) {
    return av_opt_set(&encoder, name, value.c_str(), AV_OPT_SEARCH_CHILDREN) >= 0;
  };
  const AVCodecID id = encoder.codec_id;
  const bool lossless = file.number("quality", 1) == 0;
  if (id == AV_CODEC_ID_H264 || id == AV_CODEC_ID_HEVC) set("preset", "veryfast");
  if (file.has("preset") && !set("preset", file.text("preset"))) {
    refuse("preset", encoder.codec->name, " has no preset '", file.text("preset"), "'");
  }
  if (is_lossless(*encoder.codec)) return;
  encoder.thread_count = lossy_threads;
  if (id == AV_CODEC_ID_H264 && lossless) set("qp", "0");
  if (id == AV_CODEC_ID_HEVC) {
    set("x265-params",
        concat("log-level=none:pools=", lossy_threads, lossless ? ":lossless=1" : ""));
  }
  if (id == AV_CODEC_ID_VP9 || id == AV_CODEC_ID_AV1) set("cpu-used", "5");
  if (id == AV_CODEC_ID_VP9 && lossless) set("lossless", "1");
  if (id == AV_CODEC_ID_H264 && lossless) return;
  if (set("crf", files::spell_number(file.number("quality", 15)))) {
    encoder.bit_rate = 0;
  } else {
    encoder.flags |= AV_CODEC_FLAG_QSCALE;
    encoder.global_quality =
        static_cast<int>(FF_QP2LAMBDA * std::max(file.number("quality", 2), 1.0));
  }
}

}  // namespace

Encoding choose_encoding(const File& file, const Dataset& dataset) {
  silence();
  Encoding encoding;
  encoding.clip = files::clip_of(dataset, "video");
  const std::string extension =
      file.path().substr(std::min(file.path().rfind('.'), file.path().size()));
  encoding.container = av_guess_format(nullptr, ("clip" + extension).c_str(), nullptr);
  if (encoding.container == nullptr || (encoding.container->flags & AVFMT_NOFILE) != 0) {
    encoding.container = av_guess_format("matroska", nullptr, nullptr);
  }
  if (extension == ".m4v") encoding.container = av_guess_format("mp4", nullptr, nullptr);
  encoding.codec = &choose_codec(file, *encoding.container);
  choose_format(encoding);
  encoding.timing = choose_timing(file, dataset.metadata, encoding);
  return encoding;
}

/// A lossy encoder looks ahead, and keeps several planes for each frame.
/// FFV1 clears a packet of the largest size possible, 157 bytes a pixel.
Index working_bytes(const File& file, const Encoding& encoding) {
  if (encoding.codec->id == AV_CODEC_ID_FFV1)
    return 157 * encoding.clip.width * encoding.clip.height + 4 * encoding.clip.frame_bytes();
  const Index frames = is_lossless(*encoding.codec) ? 6 : (file.has("preset") ? 160 : 80);
  return frames * encoding.clip.frame_bytes() / (encoding.converts ? 2 : 1);
}

Owned<AVCodecContext> open_encoder(const File& file, const Encoding& encoding,
                                   const Values& metadata) {
  Owned<AVCodecContext> encoder = own(avcodec_alloc_context3(encoding.codec));
  encoder->width = static_cast<int>(encoding.clip.width);
  encoder->height = static_cast<int>(encoding.clip.height);
  encoder->pix_fmt = encoding.format;
  encoder->time_base = encoding.timing.tick;
  encoder->framerate = encoding.timing.rate;
  encoder->thread_count = std::min(file.host().concurrency(), 16);
  encoder->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
  if ((encoding.container->flags & AVFMT_GLOBALHEADER) != 0)
    encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  tag_encoder(*encoder, encoding.clip, metadata);
  if (encoding.converts) {
    encoder->colorspace = AVCOL_SPC_BT709;
    encoder->color_range = AVCOL_RANGE_MPEG;
    encoder->chroma_sample_location = AVCHROMA_LOC_CENTER;
  }
  if (encoding.codec->id == AV_CODEC_ID_FFV1) tune_ffv1(*encoder, encoding.clip);
  code_fields(file, *encoder);
  set_quality(file, *encoder);
  check(avcodec_open2(encoder.get(), encoding.codec, nullptr),
        concat("the encoder ", encoding.codec->name, " refuses this clip or these options"));
  return encoder;
}

}  // namespace sigloom::video
