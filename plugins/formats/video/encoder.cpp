#include "formats/video/encoder.hpp"

#include <sigloom/text.hpp>

#include "formats/video/pixels.hpp"
#include "formats/video/tags.hpp"

namespace sigloom::video {
namespace {

/// What a lossy encoder writes depends on its number of threads, so that number is fixed.
constexpr int lossy_threads = 4;

bool set_option(AVCodecContext& encoder, const char* name, const std::string& value) {
  const bool known = av_opt_set(&encoder, name, value.c_str(), AV_OPT_SEARCH_CHILDREN) >= 0;
  take_remarks();
  return known;
}

/// x264 and x265 take a list of options of their own, to which several parties add.
void add_own_options(AVCodecContext& encoder, const std::string& options) {
  const char* const name = encoder.codec_id == AV_CODEC_ID_H264 ? "x264-params" : "x265-params";
  std::uint8_t* earlier = nullptr;
  if (av_opt_get(&encoder, name, AV_OPT_SEARCH_CHILDREN, &earlier) < 0) return;
  const std::string all = earlier != nullptr ? reinterpret_cast<char*>(earlier) : "";
  av_free(earlier);
  if (!options.empty() && !set_option(encoder, name, all + (all.empty() ? "" : ":") + options))
    refuse("options", name, " takes name=value:name=value, not '", options, "'");
}

/// Slices run in parallel, but they lose the last chroma samples of an odd size.
void tune_ffv1(AVCodecContext& encoder) {
  const files::Clip held = clip_for(encoder.pix_fmt);
  const bool sliced = encoder.width % (1 << held.chroma_shift_x) == 0 &&
                      encoder.height % (1 << held.chroma_shift_y) == 0 &&
                      std::min(encoder.width, encoder.height) >= 64;
  encoder.level = sliced ? 3 : 1;
  const Index pixels = Index{encoder.width} * encoder.height;
  if (sliced) encoder.slices = pixels < 1 << 19 ? 4 : (pixels < 1 << 24 ? 16 : 64);
  encoder.gop_size = 1;
}

void tune(AVCodecContext& encoder, const Container& container) {
  const AVCodecID id = encoder.codec_id;
  const files::Clip held = clip_for(encoder.pix_fmt);
  if (id == AV_CODEC_ID_FFV1) tune_ffv1(encoder);
  if (!is_lossless(id)) encoder.thread_count = lossy_threads;
  if (is_among(id, "h264,hevc")) set_option(encoder, "preset", "veryfast");
  if (id == AV_CODEC_ID_HEVC)
    add_own_options(encoder, concat("log-level=none:pools=", lossy_threads));
  if (is_among(id, "vp9,av1")) set_option(encoder, "cpu-used", "5");
  if (id == AV_CODEC_ID_VP8 && held.alpha) set_option(encoder, "auto-alt-ref", "0");
  // Theora codes a repeated frame as an empty packet, which later Ogg muxers drop with its time.
  if (id == AV_CODEC_ID_THEORA && LIBAVFORMAT_VERSION_MAJOR >= 60) encoder.gop_size = 1;
  // Unlike DNxHD, DNxHR takes any size and rate.
  if (id == AV_CODEC_ID_DNXHD) {
    set_option(encoder, "profile",
               held.chroma_shift_x == 0 ? "dnxhr_444" : (held.bits > 8 ? "dnxhr_hqx" : "dnxhr_hq"));
  }
  // These containers keep only the times of decoding, so frames must be shown in that order.
  if (container.is("avi,asf,mxf,mpeg,vob") && is_among(id, "h264,hevc")) {
    encoder.max_b_frames = 0;
    if (id == AV_CODEC_ID_HEVC) add_own_options(encoder, "bframes=0");
  }
}

/// These codecs tell a player about fields only if they code the picture as fields.
void code_fields(const File& file, AVCodecContext& encoder) {
  const AVCodecID id = encoder.codec_id;
  if (encoder.field_order == AV_FIELD_PROGRESSIVE || is_lossless(id)) return;
  // Each field of H.264 needs whole rows of chroma.
  if ((id == AV_CODEC_ID_H264 && encoder.height % 4 == 0) ||
      is_among(id, "mpeg2video,mpeg4,prores,dvvideo")) {
    encoder.flags |= AV_CODEC_FLAG_INTERLACED_DCT | AV_CODEC_FLAG_INTERLACED_ME;
  } else {
    file.host().warn(concat("this clip is interlaced, but ", avcodec_get_name(id),
                            " codes it as whole frames; ffv1 in .mkv keeps the field order"));
  }
}

void set_bit_rate(const std::string& text, AVCodecContext& encoder) {
  const size_t power = text.empty() ? 0 : std::string_view("kmg").find(text.back() | 0x20) + 1;
  const std::optional<double> number =
      files::parse_number(text.substr(0, text.size() - (power > 0)));
  const double rate = number.value_or(0) * std::pow(1000, power);
  if (!(rate >= 1000 && rate <= 1e11))
    refuse("bit_rate", "'bit_rate' takes bits a second, such as 800k or 5M, not '", text, "'");
  encoder.bit_rate = std::llround(rate);
  encoder.bit_rate_tolerance = static_cast<int>(std::clamp(2 * rate, 4e6, 2e9));
}

void set_quality(const File& file, AVCodecContext& encoder) {
  const AVCodecID id = encoder.codec_id;
  if (file.number("quality", 1) == 0) {
    if (id == AV_CODEC_ID_H264 && set_option(encoder, "qp", "0")) return;
    if (id == AV_CODEC_ID_HEVC) add_own_options(encoder, "lossless=1");
    if (id == AV_CODEC_ID_VP9) set_option(encoder, "lossless", "1");
  }
  if (set_option(encoder, "crf", files::spell_number(file.number("quality", 15)))) {
    encoder.bit_rate = 0;
    return;
  }
  const double quantizer = std::max(file.number("quality", 2), 1.0);
  // Theora's scale runs the other way, from 0 to 10.
  const double level = id == AV_CODEC_ID_THEORA ? (63 - quantizer) / 6.3 : quantizer;
  encoder.flags |= AV_CODEC_FLAG_QSCALE;
  encoder.global_quality = static_cast<int>(FF_QP2LAMBDA * level);
}

std::vector<std::pair<std::string, std::string>> named_options(const File& file) {
  std::vector<std::pair<std::string, std::string>> options;
  for (const std::string& item : split(file.text("options", ""), '\n')) {
    const size_t equals = item.find('=');
    if (equals == std::string::npos)
      refuse("options", "'options' takes a list such as [tune=film,g=50], not '", item, "'");
    options.emplace_back(item.substr(0, equals), item.substr(equals + 1));
  }
  return options;
}

void apply_options(const File& file, AVCodecContext& encoder) {
  const auto options = named_options(file);
  const bool sets_rate = std::ranges::any_of(options, [](const auto& option) {
    return is_among(option.first.c_str(), "b,qp,crf,global_quality");
  });
  if (file.has("bit_rate")) {
    set_bit_rate(file.text("bit_rate"), encoder);
  } else if (!is_lossless(encoder.codec_id) && (file.has("quality") || !sets_rate)) {
    set_quality(file, encoder);
  }
  if (file.has("preset") && !set_option(encoder, "preset", file.text("preset")))
    refuse("preset", encoder.codec->name, " has no preset '", file.text("preset"), "'");
  for (const auto& [name, value] : options) {
    // The frames are made for what has been chosen here.
    if (is_among(name.c_str(), "pixel_format,video_size,time_base"))
      refuse("options", "'", name, "' follows from the clip, and cannot be set");
    // An encoder's own option hides a general one of the same name.
    if (av_opt_find(&encoder, name.c_str(), nullptr, 0, AV_OPT_SEARCH_CHILDREN) == nullptr) {
      refuse("options", encoder.codec->name, " has no option '", name,
             "'; `ffmpeg -h encoder=", encoder.codec->name, "` lists them");
    }
    if (is_among(name.c_str(), "x264-params,x265-params")) {
      add_own_options(encoder, value);
    } else if (!set_option(encoder, name.c_str(), value)) {
      refuse("options", "the option '", name, "' of ", encoder.codec->name, " does not take '",
             value, "'");
    }
  }
}

AVRational encoder_rate(const Encoding& encoding) {
  std::vector<AVRational> rates = abilities_of(*encoding.codec).frame_rates;
  AVRational rate = encoding.timing.rate;
  if (encoding.codec->id == AV_CODEC_ID_MPEG4)
    av_reduce(&rate.num, &rate.den, rate.num, rate.den, 65535);
  if (rates.empty()) return rate;
  rates.push_back({0, 0});
  return rates[av_find_nearest_q_idx(rate, rates.data())];
}

}  // namespace

Owned<AVCodecContext> configure_encoder(const File& file, const Encoding& encoding,
                                        const Values& metadata) {
  Owned<AVCodecContext> encoder = own(avcodec_alloc_context3(encoding.codec));
  encoder->width = static_cast<int>(encoding.clip.width);
  encoder->height = static_cast<int>(encoding.clip.height);
  encoder->pix_fmt = encoding.coded.format;
  encoder->color_range = encoding.coded.range;
  encoder->colorspace = encoding.coded.matrix;
  encoder->chroma_sample_location = encoding.coded.siting;
  encoder->framerate = encoder_rate(encoding);
  encoder->time_base = av_inv_q(encoder->framerate);
  encoder->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
  if ((encoding.container->format().flags & AVFMT_GLOBALHEADER) != 0)
    encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  tag_encoder(*encoder, metadata);
  encoder->thread_count = 0;
  tune(*encoder, *encoding.container);
  if (is_among(encoder->codec_id, "h264,hevc"))
    add_own_options(*encoder, hdr_options(encoder->codec_id, metadata));
  code_fields(file, *encoder);
  apply_options(file, *encoder);
  return encoder;
}

void start_encoder(const File& file, AVCodecContext& encoder) {
  if (encoder.thread_count == 0) encoder.thread_count = std::min(file.host().concurrency(), 16);
  take_remarks();
  const char* const name = encoder.codec->name;
  const int status = avcodec_open2(&encoder, encoder.codec, nullptr);
  // x264 and x265 only warn of an option that they do not know.
  if (status >= 0 && file.has("options")) {
    const std::string warnings = take_remarks().warnings;
    if (!warnings.empty()) file.host().warn(concat(name, " says: ", warnings));
  }
  check(status, concat("the encoder ", name, " refuses this clip or these options"));
}

}  // namespace sigloom::video
