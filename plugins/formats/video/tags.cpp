#include "formats/video/tags.hpp"

extern "C" {
#include <libavutil/display.h>
#include <libavutil/mastering_display_metadata.h>
#include <libavutil/stereo3d.h>
}

#include <cmath>
#include <optional>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"

namespace sigloom::video {
namespace {

using Matrix = std::array<std::int32_t, 9>;

template <class T>
std::optional<T> as_struct(std::string_view bytes) {
  if (bytes.size() < sizeof(T)) return {};
  T value;
  bytes.copy(reinterpret_cast<char*>(&value), sizeof value);
  return value;
}

template <class T>
std::string_view struct_bytes(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

/// What the container says, or else the bitstream.
std::string_view either_side_data(const AVStream& stream, AVPacketSideDataType in_container,
                                  const AVFrame& frame, AVFrameSideDataType in_bitstream) {
  const std::string_view stated = side_data(stream, in_container);
  return stated.empty() ? side_data(frame, in_bitstream) : stated;
}

/// How the picture is to be viewed. These pass through as FFmpeg's own structures.
struct Layout {
  const char* key;
  const char* name;
  AVPacketSideDataType in_container;
  AVFrameSideDataType in_bitstream;
  const char* containers;
  const char* codecs;
};
constexpr std::array<Layout, 2> view_layouts{
    {{"local.video.stereo", "3-D layout", AV_PKT_DATA_STEREO3D, AV_FRAME_DATA_STEREO3D,
      "matroska,webm,mp4", "h264,mpeg2video"},
     {"local.video.sphere", "360-degree projection", AV_PKT_DATA_SPHERICAL, AV_FRAME_DATA_SPHERICAL,
      "matroska,webm,mp4", ""}}};

/// From an MP4, FFmpeg 7 gives a 3-D layout of no type, and the true one only after it.
std::string_view layout_of_views(const Layout& layout, const AVStream& stream,
                                 const AVFrame& frame) {
  std::vector<std::string_view> found{side_data(stream, layout.in_container)};
  for (const AVFrameSideData* entry : std::span(frame.side_data, frame.nb_side_data)) {
    if (entry->type == layout.in_bitstream)
      found.emplace_back(reinterpret_cast<const char*>(entry->data), entry->size);
  }
  std::erase_if(found, [&layout](std::string_view bytes) {
    const bool stereo = layout.in_container == AV_PKT_DATA_STEREO3D;
    return bytes.empty() || (stereo && as_struct<int>(bytes) > AV_STEREO3D_COLUMNS);
  });
  return found.empty() ? "" : found[0];
}

/// x and y of red, green, blue and white, then the lowest and highest luminance.
std::array<AVRational*, 10> terms_of(AVMasteringDisplayMetadata& display) {
  auto& [red, green, blue] = display.display_primaries;
  return {red,
          red + 1,
          green,
          green + 1,
          blue,
          blue + 1,
          display.white_point,
          display.white_point + 1,
          &display.min_luminance,
          &display.max_luminance};
}

/// Null unless `key` has `count` numbers that fit 32 bits.
const double* numbers_of(const Values& metadata, std::string_view key, size_t count) {
  const Value* const value = metadata.find(key);
  const bool fits = value != nullptr && value->numbers.size() == count &&
                    std::ranges::all_of(value->numbers, [](double number) {
                      return std::abs(number) <= INT32_MAX;
                    });
  return fits ? value->numbers.data() : nullptr;
}

void read_rotation(const AVStream& stream, Values& metadata) {
  Matrix upright{};
  av_display_rotation_set(upright.data(), 0);
  Matrix matrix = upright;
  if (const auto stored = as_struct<Matrix>(side_data(stream, AV_PKT_DATA_DISPLAYMATRIX))) {
    matrix = *stored;
  } else if (const AVDictionaryEntry* tag = av_dict_get(stream.metadata, "rotate", nullptr, 0)) {
    av_display_rotation_set(matrix.data(), files::parse_integer(tag->value).value_or(0) % 360);
  }
  if (matrix != upright)
    metadata.set(meta::display_matrix, std::vector<double>(matrix.begin(), matrix.end()));
}

void read_hdr(const AVStream& stream, const AVFrame& frame, Values& metadata) {
  auto display = as_struct<AVMasteringDisplayMetadata>(
      either_side_data(stream, AV_PKT_DATA_MASTERING_DISPLAY_METADATA, frame,
                       AV_FRAME_DATA_MASTERING_DISPLAY_METADATA));
  if (display && display->has_primaries != 0 && display->has_luminance != 0) {
    std::vector<double> numbers;
    for (const AVRational* term : terms_of(*display)) numbers.push_back(av_q2d(*term));
    metadata.set("video.mastering_display", numbers);
  }
  if (const auto light = as_struct<AVContentLightMetadata>(either_side_data(
          stream, AV_PKT_DATA_CONTENT_LIGHT_LEVEL, frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL))) {
    metadata.set("video.light_level", std::vector<Index>{light->MaxCLL, light->MaxFALL});
  }
  if (!side_data(frame, AV_FRAME_DATA_DYNAMIC_HDR_PLUS).empty())
    metadata.set("local.video.dynamic_hdr", "HDR10+");
  if (!either_side_data(stream, AV_PKT_DATA_DOVI_CONF, frame, AV_FRAME_DATA_DOVI_RPU_BUFFER)
           .empty())
    metadata.set("local.video.dynamic_hdr", "Dolby Vision");
}

void read_colors(const AVCodecParameters& video, const AVFrame& frame, const files::Clip& clip,
                 Values& metadata) {
  const auto tag = [&metadata](const meta::Key<std::string>& key, const char* stated,
                               const char* coded) {
    for (const char* name : {stated, coded}) {
      if (name != nullptr && !is_among(name, "unknown,reserved,gbr")) metadata.set(key, name);
    }
  };
  tag(meta::color_matrix, av_color_space_name(video.color_space),
      av_color_space_name(frame.colorspace));
  tag(meta::color_primaries, av_color_primaries_name(video.color_primaries),
      av_color_primaries_name(frame.color_primaries));
  tag(meta::color_transfer, av_color_transfer_name(video.color_trc),
      av_color_transfer_name(frame.color_trc));
  const AVColorRange range =
      frame.color_range != AVCOL_RANGE_UNSPECIFIED ? frame.color_range : video.color_range;
  if (range != AVCOL_RANGE_UNSPECIFIED)
    metadata.set(meta::color_range,
                 range == AVCOL_RANGE_JPEG ? meta::ColorRange::full : meta::ColorRange::limited);
  files::settle_matrix(clip, metadata);
}

void write_hdr(AVStream& stream, const Values& metadata) {
  if (const double* numbers = numbers_of(metadata, "video.mastering_display", 10)) {
    AVMasteringDisplayMetadata display{};
    display.has_primaries = display.has_luminance = 1;
    for (AVRational* term : terms_of(display)) *term = av_d2q(*numbers++, INT32_MAX);
    add_side_data(stream, AV_PKT_DATA_MASTERING_DISPLAY_METADATA, struct_bytes(display));
  }
  if (const double* numbers = numbers_of(metadata, "video.light_level", 2)) {
    const AVContentLightMetadata light{static_cast<unsigned>(std::abs(numbers[0])),
                                       static_cast<unsigned>(std::abs(numbers[1]))};
    add_side_data(stream, AV_PKT_DATA_CONTENT_LIGHT_LEVEL, struct_bytes(light));
  }
}

void write_rotation(const Container& container, AVStream& stream, const Values& metadata,
                    const Host& host) {
  const double* const numbers = numbers_of(metadata, meta::display_matrix, 9);
  if (numbers == nullptr) return;
  Matrix matrix{};
  std::copy_n(numbers, 9, matrix.begin());
  add_side_data(stream, AV_PKT_DATA_DISPLAYMATRIX, struct_bytes(matrix));
  if (container.is("mp4,mov,3gp")) return;
  av_dict_set_int(&stream.metadata, "rotate",
                  std::lround(360 - av_display_rotation_get(matrix.data())) % 360, 0);
  host.warn(concat(container.is("matroska,webm,nut,ogg")
                       ? "here the rotation is kept only as a tag, which some players ignore"
                       : "the rotation is left out",
                   "; .mp4 and .mov hold it in full"));
}

}  // namespace

void read_tags(const Source& source, const AVFrame& first, files::Clip& clip, Values& metadata) {
  AVStream& stream = source.video();
  const AVCodecParameters& video = *stream.codecpar;
  read_colors(video, first, clip, metadata);
  const AVChromaLocation siting = video.chroma_location != AVCHROMA_LOC_UNSPECIFIED
                                      ? video.chroma_location
                                      : first.chroma_location;
  clip.cosited_x =
      siting != AVCHROMA_LOC_CENTER && siting != AVCHROMA_LOC_TOP && siting != AVCHROMA_LOC_BOTTOM;
  clip.cosited_y = siting == AVCHROMA_LOC_TOPLEFT || siting == AVCHROMA_LOC_TOP;
  // A broadcast changes its shape as it goes, which only its frames tell.
  AVRational aspect = source.may_jump() ? first.sample_aspect_ratio : AVRational{0, 1};
  if (aspect.num <= 0) aspect = av_guess_sample_aspect_ratio(&source.container(), &stream, nullptr);
  if (aspect.num > 0) metadata.set(meta::pixel_aspect, av_q2d(aspect));
  if (video.field_order > AV_FIELD_PROGRESSIVE) {
    const bool top = video.field_order == AV_FIELD_TT || video.field_order == AV_FIELD_TB;
    metadata.set(meta::field_order, top ? meta::FieldOrder::top : meta::FieldOrder::bottom);
  }
  read_rotation(stream, metadata);
  read_hdr(stream, first, metadata);
  for (const Layout& layout : view_layouts) {
    const std::string_view bytes = layout_of_views(layout, stream, first);
    if (!bytes.empty()) metadata.set(layout.key, bytes);
  }
}

AVFieldOrder field_order_of(const Values& metadata) {
  if (metadata.is(meta::field_order, meta::FieldOrder::top)) return AV_FIELD_TT;
  return metadata.is(meta::field_order, meta::FieldOrder::bottom) ? AV_FIELD_BB
                                                                  : AV_FIELD_PROGRESSIVE;
}

void tag_encoder(AVCodecContext& encoder, const Values& metadata) {
  const auto set = [&metadata]<class Tag>(Tag& tag, const meta::Key<std::string>& key,
                                          int (*named)(const char*)) {
    const int value = metadata.is_text(key) ? named(metadata.text(key).c_str()) : -1;
    if (value >= 0) tag = static_cast<Tag>(value);
  };
  set(encoder.color_primaries, meta::color_primaries, av_color_primaries_from_name);
  set(encoder.color_trc, meta::color_transfer, av_color_transfer_from_name);
  const auto [wide, tall] = files::as_ratio(metadata.get(meta::pixel_aspect, 0), 65535);
  encoder.sample_aspect_ratio = {wide, tall};
  encoder.field_order = field_order_of(metadata);
}

std::string hdr_options(AVCodecID codec, const Values& metadata) {
  const bool x264 = codec == AV_CODEC_ID_H264;
  std::string options;
  if (const double* numbers = numbers_of(metadata, "video.mastering_display", 10)) {
    const auto pair = [numbers](int first, int second, double unit) {
      return concat('(', std::llround(numbers[first] * unit), ',',
                    std::llround(numbers[second] * unit), ')');
    };
    options =
        concat(x264 ? "mastering-display=G" : "master-display=G", pair(2, 3, 5e4), 'B',
               pair(4, 5, 5e4), 'R', pair(0, 1, 5e4), "WP", pair(6, 7, 5e4), 'L', pair(9, 8, 1e4));
  }
  if (const double* numbers = numbers_of(metadata, "video.light_level", 2)) {
    options +=
        concat(options.empty() ? "" : ":", x264 ? "cll=" : "max-cll=", std::llround(numbers[0]),
               ',', std::llround(numbers[1]));
  }
  return options;
}

void tag_frames(AVFrame& frame, const AVCodecContext& encoder, const Values& metadata) {
  frame.quality = encoder.global_quality;
  frame.sample_aspect_ratio = encoder.sample_aspect_ratio;
  frame.color_primaries = encoder.color_primaries;
  frame.color_trc = encoder.color_trc;
  set_field_order(frame, encoder.field_order);
  for (const Layout& layout : view_layouts) {
    if (metadata.is_text(layout.key))
      add_side_data(frame, layout.in_bitstream, metadata.text(layout.key));
  }
}

void tag_stream(const Container& container, AVStream& stream, const Values& metadata,
                const Host& host) {
  const AVCodecID codec = stream.codecpar->codec_id;
  write_rotation(container, stream, metadata, host);
  write_hdr(stream, metadata);
  std::vector<std::string> lost;
  if ((metadata.has("video.mastering_display") || metadata.has("video.light_level")) &&
      !container.is("matroska,webm,mp4,mov") && !is_among(codec, "h264,hevc"))
    lost.emplace_back("HDR levels");
  for (const Layout& layout : view_layouts) {
    if (!metadata.is_text(layout.key)) continue;
    add_side_data(stream, layout.in_container, metadata.text(layout.key));
    if (!container.is(layout.containers) && !is_among(codec, layout.codecs))
      lost.emplace_back(layout.name);
  }
  if (!lost.empty()) {
    host.warn(concat(avcodec_get_name(codec), " in ", container.muxer, " cannot hold the clip's ",
                     files::list_names(lost), "; .mkv and .mp4 can"));
  }
  if (metadata.is_text("local.video.dynamic_hdr"))
    host.warn(
        concat("the source's ", metadata.text("local.video.dynamic_hdr"), " data is left out"));
}

}  // namespace sigloom::video
