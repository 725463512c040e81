// What travels beside the frames: the source's sound, subtitles, attachments and chapters.
#pragma once

#include <sigloom/host.hpp>

#include "formats/video/sound_converter.hpp"
#include "formats/video/subtitles.hpp"

namespace sigloom::video {

class Companions {
 public:
  /// Adds their streams to the muxer, and warns of each that is converted or left out. Without
  /// `streams` it takes only the chapters.
  Companions(const Values& metadata, bool streams, Muxer& muxer, const Timing& timing,
             const Host& host);

  /// Writes their packets up to about this time on the output's clock.
  void write_until(double seconds);
  void finish();

 private:
  struct Route {
    const AVStream* target = nullptr;
    std::optional<SoundClock> clock;
    std::optional<SoundConverter> sound;
    std::optional<SubtitleConverter> subtitles;
    /// The last position in the file that a packet of the stream has told.
    Index position = 0;
    /// How far the sound has come on the clip's clock.
    double reached = 0;
    /// The seconds of sound copied so far, and those for which the output had no place.
    double copied = 0;
    double cut = 0;
  };

  bool is_gapless(const AVStream& stream);
  const AVStream& add_stream(const AVStream& like, const AVCodecParameters& codec, AVRational tick);
  void route_sound(const AVStream& stream, Route& route);
  void route_other(const AVStream& stream, Route& route);
  void leave_out(const AVStream& stream, std::string_view reason) const;
  void copy_chapters();

  bool read_packet();
  bool pace(const AVStream& video, const Route& route);
  bool is_wanted(const SoundPacket& sound) const;
  void write_sound(const AVStream& stream, Route& route, bool ended);
  void copy_sound(const AVStream& stream, Route& route, SoundPacket sound);
  void write_subtitle(const AVStream& stream, Route& route);

  Source source_;
  Clock clock_;
  Muxer& muxer_;
  const Timing& timing_;
  Host host_;
  std::deque<Route> routes_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  /// The times of the last video packets read, on the clip's clock. They pace the reading, and
  /// there are several since any one may be stray.
  std::deque<double> reached_;
  bool ended_ = false;
};

}  // namespace sigloom::video
