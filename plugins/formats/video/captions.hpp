// Closed captions, which come inside the frames.
#pragma once

#include <sigloom/values.hpp>

#include "formats/video/subtitles.hpp"
#include "formats/video/timing.hpp"

namespace sigloom::video {

/// Gathers the frames' captions for the metadata.
class Captions {
 public:
  /// `time` is on the clip's clock.
  void add(double time, const std::string& bytes);
  void store(Values& metadata) const;

 private:
  std::string bytes_;
  /// For each frame that has captions, its time and where they end in `bytes_`.
  std::vector<double> ends_;
};

/// Puts the captions back into the frames if the codec holds them, and else into a subtitle track.
class CaptionWriter {
 public:
  CaptionWriter(const Values& metadata, const AVCodecContext& encoder, Muxer& muxer,
                const Timing& timing, const Host& host);

  /// Takes those that come before this time on the clip's clock.
  void write(AVFrame& frame, double until);
  void finish();

 private:
  void write_subtitle(std::string_view bytes, double time);

  std::string bytes_;
  std::vector<double> ends_;
  Muxer& muxer_;
  const Timing& timing_;
  std::optional<SubtitleConverter> converter_;
  const AVStream* track_ = nullptr;
  /// The next pair of `ends_`, and the next byte.
  size_t next_ = 0;
  size_t taken_ = 0;
};

}  // namespace sigloom::video
