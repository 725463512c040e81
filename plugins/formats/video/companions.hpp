// What travels beside the frames: the source's sound, subtitles, attachments and chapters.
#pragma once

#include <vector>

#include "formats/video/encoding.hpp"

namespace sigloom::video {

class Companions {
 public:
  /// Adds their streams to `output`, and warns of each that it cannot hold.
  Companions(const std::string& source, AVFormatContext& output, const Timing& timing,
             const Host& host);

  /// Writes their packets up to this time on the output's clock.
  void copy_until(double seconds);

 private:
  struct Route {
    AVStream* target = nullptr;
    /// For subtitles that the container holds only in another form.
    Owned<AVCodecContext> decoder;
    Owned<AVCodecContext> encoder;
  };

  Route route(const AVStream& stream);
  Route translate_subtitles(const AVStream& stream);
  bool copy_timecode(const AVStream& video);
  void copy_chapters();
  bool translate(const Route& route);
  void write_packet();

  Owned<AVFormatContext> source_;
  AVFormatContext& output_;
  const Timing& timing_;
  std::vector<Route> routes_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  /// How far the source has been read, on the output's clock.
  double reached_;
};

}  // namespace sigloom::video
