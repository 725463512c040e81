// FFmpeg's objects with owners, its errors as exceptions, and what differs between its versions.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavfilter/avfilter.h>
#include <libavformat/avformat.h>
#include <libavutil/audio_fifo.h>
#include <libavutil/avstring.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswresample/swresample.h>
#include <libswscale/swscale.h>
}

#include <memory>
#include <sigloom/error.hpp>
#include <sigloom/sample_type.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::video {

struct Release {
  void operator()(AVFormatContext* container) const;
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(AVCodecParameters* codec) const { avcodec_parameters_free(&codec); }
  void operator()(AVCodecParserContext* parser) const { av_parser_close(parser); }
  void operator()(AVFilterGraph* graph) const { avfilter_graph_free(&graph); }
  void operator()(AVAudioFifo* queue) const { av_audio_fifo_free(queue); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(SwrContext* converter) const { swr_free(&converter); }
  void operator()(SwsContext* converter) const { sws_freeContext(converter); }
};
template <class T>
using Owned = std::unique_ptr<T, Release>;

template <class T>
Owned<T> own(T* object) {
  if (object == nullptr) throw std::bad_alloc();
  return Owned<T>(object);
}

/// What the libraries have logged on one thread.
struct Remarks {
  std::string errors;
  std::string warnings;
  /// Whether a muxer or demuxer, and not a codec, has logged an error.
  bool from_container = false;
};
/// Keeps the libraries from printing, and collects their remarks instead.
void listen();
/// Those made on this thread since the last call or `check`.
Remarks take_remarks();

/// Returns `status` unless it is an error, which it throws with the reason that FFmpeg logged.
int check(int status, std::string_view what);
inline constexpr std::string_view damaged = "the file is truncated or damaged";
/// A time for a message, in the form that `start` and `end` take.
std::string spell_time(double seconds);

/// Whether one of the comma-separated `names` is `name`.
inline bool is_among(const char* name, const char* names) {
  return av_match_name(name, names) != 0;
}
inline bool is_among(AVCodecID codec, const char* names) {
  return is_among(avcodec_get_name(codec), names);
}
bool has_property(AVCodecID codec, int property);
inline bool is_lossless(AVCodecID codec) { return !has_property(codec, AV_CODEC_PROP_LOSSY); }

inline std::span<AVStream*> streams_of(const AVFormatContext& container) {
  return {container.streams, container.nb_streams};
}
Owned<AVCodecContext> open_decoder(const AVStream& stream, int threads = 1,
                                   const AVCodec* codec = nullptr);
Owned<AVCodecParameters> parameters_of(const AVCodecContext& encoder);

/// What an encoder takes; an empty list stands for anything.
struct Abilities {
  std::vector<AVPixelFormat> pixel_formats;
  std::vector<AVRational> frame_rates;
  std::vector<AVSampleFormat> sample_formats;
  std::vector<int> sample_rates;
};
Abilities abilities_of(const AVCodec& encoder);

/// Empty if the stream has none of this kind.
std::string_view side_data(const AVStream& stream, AVPacketSideDataType kind);
std::string_view side_data(const AVFrame& frame, AVFrameSideDataType kind);
void add_side_data(AVStream& stream, AVPacketSideDataType kind, std::string_view bytes);
void add_side_data(AVFrame& frame, AVFrameSideDataType kind, std::string_view bytes);

/// Progressive, TT or BB.
AVFieldOrder field_order(const AVFrame& frame);
void set_field_order(AVFrame& frame, AVFieldOrder order);

}  // namespace sigloom::video
