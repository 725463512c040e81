// Text subtitles and closed captions in the form that a container holds.
#pragma once

#include <optional>

#include "formats/video/muxer.hpp"

namespace sigloom::video {

class SubtitleConverter {
 public:
  /// The times of its packets are in this tick.
  static constexpr AVRational tick{1, 1000};

  /// Nothing unless they are text, and the container holds some form of it.
  static std::optional<SubtitleConverter> open(const AVCodecParameters& subtitles,
                                               const Container& container);

  Owned<AVCodecParameters> parameters() const { return parameters_of(*encoder_); }
  /// Replaces the packet by what it shows; false if that is nothing, or it is damaged. An empty
  /// packet asks for what is still showing.
  bool convert(AVPacket& packet);
  Index failures() const { return failures_; }

 private:
  Owned<AVCodecContext> decoder_;
  Owned<AVCodecContext> encoder_;
  Index failures_ = 0;
};

}  // namespace sigloom::video
