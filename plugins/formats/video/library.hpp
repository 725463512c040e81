// FFmpeg's objects with owners, and its errors as exceptions.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <libavutil/crc.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

#include <memory>
#include <sigloom/error.hpp>
#include <span>
#include <string>
#include <string_view>

namespace sigloom::video {

struct Release {
  void operator()(AVFormatContext* container) const;
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(SwsContext* converter) const { sws_freeContext(converter); }
};
template <class T>
using Owned = std::unique_ptr<T, Release>;

template <class T>
Owned<T> own(T* object) {
  if (object == nullptr) throw std::bad_alloc();
  return Owned<T>(object);
}

/// Returns `status` unless it is an error.
int check(int status, std::string_view what);
inline constexpr std::string_view damaged = "the file is truncated or damaged";

/// Keeps the libraries from printing; their errors reach the user through `check`.
inline void silence() { av_log_set_level(AV_LOG_QUIET); }

/// Opens a local file. A name is never taken for a URL, and playlists are not followed.
Owned<AVFormatContext> open_container(const std::string& path);
inline std::span<AVStream*> streams_of(const AVFormatContext& container) {
  return {container.streams, container.nb_streams};
}
/// Replaces `packet` with the container's next; false at the end.
bool read_packet(AVFormatContext& container, AVPacket& packet);
/// The stream that holds the clip, which is never a cover picture.
AVStream& video_stream(const AVFormatContext& container);
Owned<AVCodecContext> open_decoder(const AVStream& stream, int threads);

}  // namespace sigloom::video
