// Sound in a codec that the container holds, with silence in its gaps.
#pragma once

#include <optional>

#include "formats/video/muxer.hpp"
#include "formats/video/sound_clock.hpp"
#include "formats/video/timing.hpp"

namespace sigloom::video {

/// The encoder that keeps most of the stream, among those that the muxer takes; null if none does.
Owned<AVCodecContext> open_sound_encoder(const AVStream& stream, const Muxer& muxer);

class SoundConverter {
 public:
  SoundConverter(const AVStream& stream, Owned<AVCodecContext> encoder, Muxer& muxer,
                 const AVStream& target, const Timing& timing);

  void write(const SoundPacket& sound);
  void finish();
  /// How many packets could not be decoded.
  Index failures() const { return failures_; }

 private:
  /// In the encoder's samples, on the output's clock.
  Index sample_at(double time) const;
  Owned<AVFrame> make_samples(int count) const;
  void resample(const AVFrame* frame);
  void align(double time);
  void add_silence(Index count);
  void append(const AVFrame& samples);
  void encode(const AVFrame* frame);
  void encode_queue(int least);

  Owned<AVCodecContext> decoder_;
  Owned<AVCodecContext> encoder_;
  Muxer& muxer_;
  const AVStream& target_;
  const Timing& timing_;
  Owned<SwrContext> resampler_;
  /// Has the format for which `resampler_` was made.
  Owned<AVFrame> model_;
  Owned<AVAudioFifo> queue_;
  /// Where the first sample in `queue_` belongs.
  std::optional<Index> position_;
  Index to_skip_ = 0;
  /// For how many packets in a row the samples have been a little off their timestamps.
  int drifting_ = 0;
  Index failures_ = 0;
};

}  // namespace sigloom::video
