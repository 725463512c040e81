// What each container holds, and the writing of packets into one.
#pragma once

#include "formats/video/library.hpp"

namespace sigloom::video {

/// Lists are comma-separated FFmpeg names.
struct Container {
  enum class Time {
    stamped,       // each packet has its time
    even_frames,   // the frames must follow a fixed rate
    counted,       // besides, picture and sound start together, and the sound has no gaps
    frame_wrapped  // besides, each frame carries its own samples of sound, at 48 kHz
  };

  const char* extensions;
  const char* muxer;
  Time time;
  /// The default codec.
  const char* video;
  /// The sound that players identify in it.
  const char* sound;
  /// What other sound becomes, if it is lossless and if it is not: the first that works.
  const char* lossless_sound;
  const char* lossy_sound;

  bool is(const char* muxers) const { return is_among(muxer, muxers); }
  const AVOutputFormat& format() const;
  bool holds_video(AVCodecID codec) const;
  bool holds_sound(AVCodecID codec) const;
  bool holds_subtitles(AVCodecID codec) const;
};

/// Matroska, unless the extension names another.
const Container& container_for(std::string_view path);

class Muxer {
 public:
  explicit Muxer(const Container& container);

  const Container& container() const { return container_; }
  AVFormatContext& context() const { return *context_; }

  /// Whether the muxer takes the streams so far with one more of this kind.
  bool accepts(const AVCodecParameters& codec, AVRational tick) const;
  AVStream& add_stream(const AVCodecParameters& codec, AVRational tick);

  void start(const std::string& path, bool index_first);
  /// Takes the packet's content. Its times are in `tick`.
  void write(AVPacket& packet, AVRational tick, const AVStream& stream);
  void finish();

 private:
  const Container& container_;
  Owned<AVFormatContext> context_;
  std::vector<Index> last_dts_;
};

}  // namespace sigloom::video
