// Puts the packets of one stream of sound on the clip's clock.
#pragma once

#include <cmath>
#include <deque>
#include <optional>

#include "formats/video/clock.hpp"
#include "formats/video/source.hpp"

namespace sigloom::video {

struct SoundPacket {
  Owned<AVPacket> packet;
  /// In seconds on the clip's clock; each starts later than the one before.
  double time = 0;
  double duration = 0;
};

class SoundClock {
 public:
  /// `end` is when the clip's last frame ends.
  SoundClock(const Clock& clock, const AVStream& stream, double end);

  /// Takes the packet's content. `position` is about where it lies in the file.
  void push(AVPacket& packet, Index position);
  /// Holds some packets back to see how the clock goes on, unless the stream has ended.
  std::optional<SoundPacket> pop(bool ended);
  /// The seconds of sound that were left out because they overlap what came before.
  double overlap() const { return overlap_; }

 private:
  struct Waiting {
    Owned<AVPacket> packet;
    size_t stretch;
  };

  double duration_of(const AVPacket& packet) const;
  double fresh_stamp(size_t stretch) const;
  double first_time(size_t stretch);
  void follow_jump(size_t stretch, double stamp);
  double follow(size_t stretch, double duration);

  const Clock& clock_;
  const AVStream& stream_;
  double end_;
  std::deque<Waiting> waiting_;
  /// The times of `waiting_` on the file's clock.
  std::vector<double> stamps_;
  size_t stretch_ = 0;
  double offset_ = 0;
  /// The stamp trusted last, and how many have not been since.
  double trusted_ = NAN;
  Index skipped_ = 0;
  /// When the last packet given starts and ends.
  double last_ = -HUGE_VAL;
  double next_ = NAN;
  bool catching_up_ = false;
  double overlap_ = 0;
};

}  // namespace sigloom::video
