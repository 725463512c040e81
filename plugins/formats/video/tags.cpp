#include "formats/video/tags.hpp"

extern "C" {
#include <libavutil/display.h>
#include <libavutil/mastering_display_metadata.h>
}

#include <cmath>

#include "common/files/text.hpp"

namespace sigloom::video {
namespace {

using Matrix = std::array<std::int32_t, 9>;

template <class T>
T* side_data(const AVStream& stream, AVPacketSideDataType kind) {
  size_t size = 0;
  std::uint8_t* const data = av_stream_get_side_data(&stream, kind, &size);
  return size >= sizeof(T) ? reinterpret_cast<T*>(data) : nullptr;
}

template <class T>
void add_side_data(AVStream& stream, AVPacketSideDataType kind, const T& value) {
  std::uint8_t* const data = av_stream_new_side_data(&stream, kind, sizeof value);
  if (data == nullptr) throw std::bad_alloc();
  std::memcpy(data, &value, sizeof value);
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
const double* numbers_of(const Values& metadata, const char* key, size_t count) {
  const Value* const value = metadata.find(key);
  const bool fits = value != nullptr && value->numbers.size() == count &&
                    std::ranges::all_of(value->numbers, [](double number) {
                      return std::abs(number) <= INT32_MAX;
                    });
  return fits ? value->numbers.data() : nullptr;
}

void read_side_data(const AVStream& stream, Values& metadata) {
  Matrix upright{};
  av_display_rotation_set(upright.data(), 0);
  Matrix matrix = upright;
  if (const auto* stored = side_data<Matrix>(stream, AV_PKT_DATA_DISPLAYMATRIX)) {
    matrix = *stored;
  } else if (const AVDictionaryEntry* tag = av_dict_get(stream.metadata, "rotate", nullptr, 0)) {
    av_display_rotation_set(matrix.data(), files::parse_integer(tag->value).value_or(0) % 360);
  }
  if (matrix != upright)
    metadata.set("video.display_matrix", std::vector<double>(matrix.begin(), matrix.end()));
  auto* const display =
      side_data<AVMasteringDisplayMetadata>(stream, AV_PKT_DATA_MASTERING_DISPLAY_METADATA);
  if (display != nullptr && display->has_primaries != 0 && display->has_luminance != 0) {
    std::vector<double> numbers;
    for (const AVRational* term : terms_of(*display)) numbers.push_back(av_q2d(*term));
    metadata.set("video.mastering_display", numbers);
  }
  if (const auto* light =
          side_data<AVContentLightMetadata>(stream, AV_PKT_DATA_CONTENT_LIGHT_LEVEL)) {
    metadata.set("video.light_level", std::vector<Index>{light->MaxCLL, light->MaxFALL});
  }
}

}  // namespace

void read_tags(AVFormatContext& container, AVStream& stream, files::Clip& clip, Values& metadata) {
  const AVCodecParameters& video = *stream.codecpar;
  const auto tag = [&metadata](const char* key, const char* name) {
    const std::string_view text = name != nullptr ? name : "unknown";
    if (text != "unknown" && text != "reserved" && text != "gbr") metadata.set(key, text);
  };
  tag("color.matrix", av_color_space_name(video.color_space));
  tag("color.primaries", av_color_primaries_name(video.color_primaries));
  tag("color.transfer", av_color_transfer_name(video.color_trc));
  if (video.color_range != AVCOL_RANGE_UNSPECIFIED) {
    metadata.set("color.range", video.color_range == AVCOL_RANGE_JPEG ? "full" : "limited");
  }
  const AVChromaLocation siting = video.chroma_location;
  clip.cosited_x =
      siting != AVCHROMA_LOC_CENTER && siting != AVCHROMA_LOC_TOP && siting != AVCHROMA_LOC_BOTTOM;
  clip.cosited_y = siting == AVCHROMA_LOC_TOPLEFT || siting == AVCHROMA_LOC_TOP;
  const AVRational aspect = av_guess_sample_aspect_ratio(&container, &stream, nullptr);
  if (aspect.num > 0) metadata.set("pixel_aspect", av_q2d(aspect));
  if (video.field_order > AV_FIELD_PROGRESSIVE) {
    const bool top = video.field_order == AV_FIELD_TT || video.field_order == AV_FIELD_TB;
    metadata.set("video.field_order", top ? "top" : "bottom");
  }
  read_side_data(stream, metadata);
}

void tag_encoder(AVCodecContext& encoder, const files::Clip& clip, const Values& metadata) {
  const auto set = [&metadata]<class Tag>(Tag& tag, const char* key, int (*named)(const char*)) {
    const int value = metadata.is_text(key) ? named(metadata.text(key).c_str()) : -1;
    if (value >= 0) tag = static_cast<Tag>(value);
  };
  set(encoder.colorspace, "color.matrix", av_color_space_from_name);
  set(encoder.color_primaries, "color.primaries", av_color_primaries_from_name);
  set(encoder.color_trc, "color.transfer", av_color_transfer_from_name);
  if (metadata.is("color.range", "limited")) {
    encoder.color_range = AVCOL_RANGE_MPEG;
  } else if (metadata.is("color.range", "full") || clip.colors != files::Colors::ycbcr) {
    encoder.color_range = AVCOL_RANGE_JPEG;
  }
  if (clip.colors == files::Colors::rgb) encoder.colorspace = AVCOL_SPC_RGB;
  if (clip.chroma_shift_x > 0) {
    encoder.chroma_sample_location =
        clip.cosited_y ? (clip.cosited_x ? AVCHROMA_LOC_TOPLEFT : AVCHROMA_LOC_TOP)
                       : (clip.cosited_x ? AVCHROMA_LOC_LEFT : AVCHROMA_LOC_CENTER);
  }
  const auto [wide, tall] = files::as_ratio(metadata.number("pixel_aspect", 0), 65535);
  encoder.sample_aspect_ratio = {wide, tall};
  encoder.field_order = AV_FIELD_PROGRESSIVE;
  if (metadata.is("video.field_order", "top")) encoder.field_order = AV_FIELD_TT;
  if (metadata.is("video.field_order", "bottom")) encoder.field_order = AV_FIELD_BB;
}

void tag_stream(const AVFormatContext& container, AVStream& stream, const Values& metadata,
                const Host& host) {
  if (const double* numbers = numbers_of(metadata, "video.display_matrix", 9)) {
    Matrix matrix{};
    std::copy_n(numbers, 9, matrix.begin());
    add_side_data(stream, AV_PKT_DATA_DISPLAYMATRIX, matrix);
    if (av_match_name(container.oformat->name, "mp4,mov,ipod,3gp") == 0) {
      av_dict_set_int(&stream.metadata, "rotate",
                      std::lround(360 - av_display_rotation_get(matrix.data())) % 360, 0);
      host.warn(
          "here the rotation is kept only as a tag, which some players ignore; .mp4 and .mov hold "
          "it in full");
    }
  }
  if (const double* numbers = numbers_of(metadata, "video.mastering_display", 10)) {
    AVMasteringDisplayMetadata display{};
    display.has_primaries = display.has_luminance = 1;
    for (AVRational* term : terms_of(display)) *term = av_d2q(*numbers++, INT32_MAX);
    add_side_data(stream, AV_PKT_DATA_MASTERING_DISPLAY_METADATA, display);
  }
  if (const double* numbers = numbers_of(metadata, "video.light_level", 2)) {
    add_side_data(stream, AV_PKT_DATA_CONTENT_LIGHT_LEVEL,
                  AVContentLightMetadata{static_cast<unsigned>(std::abs(numbers[0])),
                                         static_cast<unsigned>(std::abs(numbers[1]))});
  }
}

}  // namespace sigloom::video
