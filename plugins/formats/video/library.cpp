#include "formats/video/library.hpp"

#include <cmath>
#include <cstring>
#include <sigloom/text.hpp>

namespace sigloom::video {
namespace {

thread_local Remarks remarks;

void collect_remark(void* object, int level, const char* format, va_list arguments) {
  constexpr size_t longest = 300;
  if (level > AV_LOG_WARNING) return;
  const bool error = level <= AV_LOG_ERROR;
  if (error && object != nullptr && *static_cast<const AVClass**>(object) == avformat_get_class())
    remarks.from_container = true;
  std::array<char, longest> line{};
  std::vsnprintf(line.data(), line.size(), format, arguments);
  std::string_view text = line.data();
  text = text.substr(0, text.find_last_not_of(". \n") + 1);
  std::string& kept = error ? remarks.errors : remarks.warnings;
  if (kept.size() > longest || kept.find(text) != std::string::npos) return;
  kept += concat(kept.empty() ? "" : "; ", text);
  std::ranges::replace(kept, '\n', ' ');
}

/// The items of a list that ends with `end`, and may be null.
template <class T>
std::vector<T> list_until(const void* list, T end) {
  std::vector<T> items;
  for (const auto* item = static_cast<const T*>(list);
       item != nullptr && std::memcmp(item, &end, sizeof end) != 0; ++item) {
    items.push_back(*item);
  }
  return items;
}

std::string_view as_bytes(const std::uint8_t* data, size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

}  // namespace

void Release::operator()(AVFormatContext* container) const {
  if (container->iformat != nullptr) return avformat_close_input(&container);
  avio_closep(&container->pb);
  avformat_free_context(container);
}

void listen() { av_log_set_callback(collect_remark); }

Remarks take_remarks() { return std::exchange(remarks, {}); }

int check(int status, std::string_view what) {
  const std::string logged = take_remarks().errors;
  if (status >= 0) return status;
  std::array<char, AV_ERROR_MAX_STRING_SIZE> cause{};
  av_strerror(status, cause.data(), cause.size());
  const bool vague = status == AVERROR(EINVAL) || status == -1;
  if (logged.empty()) fail(what, ": ", vague ? "FFmpeg gives no reason" : cause.data());
  fail(what, ": ", logged, vague ? "" : concat(" (", cause.data(), ")"));
}

std::string spell_time(double seconds) {
  return files::spell_number(std::round(seconds * 1000) / 1000 + 0.0);
}

bool has_property(AVCodecID codec, int property) {
  const AVCodecDescriptor* const descriptor = avcodec_descriptor_get(codec);
  return descriptor != nullptr && (descriptor->props & property) != 0;
}

Owned<AVCodecContext> open_decoder(const AVStream& stream, int threads, const AVCodec* codec) {
  if (codec == nullptr) codec = avcodec_find_decoder(stream.codecpar->codec_id);
  if (codec == nullptr)
    fail("FFmpeg has no decoder for ", avcodec_get_name(stream.codecpar->codec_id));
  Owned<AVCodecContext> decoder = own(avcodec_alloc_context3(codec));
  check(avcodec_parameters_to_context(decoder.get(), stream.codecpar), damaged);
  decoder->pkt_timebase = stream.time_base;
  decoder->thread_count = threads;
  check(avcodec_open2(decoder.get(), codec, nullptr), "cannot start the decoder");
  return decoder;
}

Owned<AVCodecParameters> parameters_of(const AVCodecContext& encoder) {
  Owned<AVCodecParameters> parameters = own(avcodec_parameters_alloc());
  check(avcodec_parameters_from_context(parameters.get(), &encoder), "cannot describe a stream");
  return parameters;
}

Abilities abilities_of(const AVCodec& encoder) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
  const auto query = [&encoder](AVCodecConfig what) {
    const void* list = nullptr;
    avcodec_get_supported_config(nullptr, &encoder, what, 0, &list, nullptr);
    return list;
  };
  const std::array<const void*, 4> lists{
      query(AV_CODEC_CONFIG_PIX_FORMAT), query(AV_CODEC_CONFIG_FRAME_RATE),
      query(AV_CODEC_CONFIG_SAMPLE_FORMAT), query(AV_CODEC_CONFIG_SAMPLE_RATE)};
#else
  const std::array<const void*, 4> lists{encoder.pix_fmts, encoder.supported_framerates,
                                         encoder.sample_fmts, encoder.supported_samplerates};
#endif
  return {list_until(lists[0], AV_PIX_FMT_NONE), list_until(lists[1], AVRational{0, 0}),
          list_until(lists[2], AV_SAMPLE_FMT_NONE), list_until(lists[3], 0)};
}

std::string_view side_data(const AVStream& stream, AVPacketSideDataType kind) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
  const AVPacketSideData* const entry = av_packet_side_data_get(
      stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data, kind);
  return entry != nullptr ? as_bytes(entry->data, entry->size) : "";
#else
  size_t size = 0;
  const std::uint8_t* const data = av_stream_get_side_data(&stream, kind, &size);
  return as_bytes(data, size);
#endif
}

std::string_view side_data(const AVFrame& frame, AVFrameSideDataType kind) {
  const AVFrameSideData* const entry = av_frame_get_side_data(&frame, kind);
  return entry != nullptr ? as_bytes(entry->data, entry->size) : "";
}

void add_side_data(AVStream& stream, AVPacketSideDataType kind, std::string_view bytes) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
  const AVPacketSideData* const entry =
      av_packet_side_data_new(&stream.codecpar->coded_side_data,
                              &stream.codecpar->nb_coded_side_data, kind, bytes.size(), 0);
  std::uint8_t* const data = entry != nullptr ? entry->data : nullptr;
#else
  std::uint8_t* const data = av_stream_new_side_data(&stream, kind, bytes.size());
#endif
  if (data == nullptr) throw std::bad_alloc();
  std::ranges::copy(bytes, data);
}

void add_side_data(AVFrame& frame, AVFrameSideDataType kind, std::string_view bytes) {
  const AVFrameSideData* const entry = av_frame_new_side_data(&frame, kind, bytes.size());
  if (entry == nullptr) throw std::bad_alloc();
  std::ranges::copy(bytes, entry->data);
}

AVFieldOrder field_order(const AVFrame& frame) {
#ifdef AV_FRAME_FLAG_INTERLACED
  const bool interlaced = (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0;
  const bool top = (frame.flags & AV_FRAME_FLAG_TOP_FIELD_FIRST) != 0;
#else
  const bool interlaced = frame.interlaced_frame != 0;
  const bool top = frame.top_field_first != 0;
#endif
  if (!interlaced) return AV_FIELD_PROGRESSIVE;
  return top ? AV_FIELD_TT : AV_FIELD_BB;
}

void set_field_order(AVFrame& frame, AVFieldOrder order) {
#ifdef AV_FRAME_FLAG_INTERLACED
  frame.flags &= ~(AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST);
  if (order != AV_FIELD_PROGRESSIVE) frame.flags |= AV_FRAME_FLAG_INTERLACED;
  if (order == AV_FIELD_TT) frame.flags |= AV_FRAME_FLAG_TOP_FIELD_FIRST;
#else
  frame.interlaced_frame = order != AV_FIELD_PROGRESSIVE;
  frame.top_field_first = order == AV_FIELD_TT;
#endif
}

}  // namespace sigloom::video
