#include "formats/video/sound_clock.hpp"

namespace sigloom::video {

SoundClock::SoundClock(const Clock& clock, const AVStream& stream, double end)
    : clock_(clock), stream_(stream), end_(end) {}

void SoundClock::push(AVPacket& packet, Index position) {
  // What an edit list hides is needed only to prime the decoder.
  const double stamp = time_of(packet, stream_);
  if ((packet.flags & AV_PKT_FLAG_DISCARD) != 0 && stamp >= 0) return;
  stamps_.push_back(stamp);
  waiting_.push_back({own(av_packet_alloc()), clock_.stretch_at(position)});
  av_packet_move_ref(waiting_.back().packet.get(), &packet);
}

/// MP4 counts the gap after a packet as part of it.
double SoundClock::duration_of(const AVPacket& packet) const {
  const double stated = packet.duration * av_q2d(stream_.time_base);
  const double coded = 1.0 * av_get_audio_frame_duration2(stream_.codecpar, packet.size) /
                       std::max(stream_.codecpar->sample_rate, 1);
  const bool rounded = std::abs(stated - coded) < av_q2d(stream_.time_base);
  if (coded > 0 && (stated <= 0 || rounded || stated > 1.5 * coded)) return coded;
  return stated > 0 ? stated : median_step(stamps_);
}

/// The next stamp, where the clock starts or has jumped. If the packets that share the first header
/// there are stray together, it is counted back from those that follow.
double SoundClock::fresh_stamp(size_t stretch) const {
  const double step = median_step(stamps_);
  if (std::abs(stamps_.back() - stamps_[0] - step * stamps_.size()) < 0.5) return stamps_[0];
  for (size_t k = 1; k + 1 < stamps_.size() && waiting_[k + 1].stretch == stretch; ++k) {
    const double leap = stamps_[k] - stamps_[k - 1];
    if (std::abs(leap) < 0.5) continue;
    // If it is the later ones that are stray, they do not fit the picture's clock.
    const double offset = clock_.offset(stretch);
    const double due = std::isnan(next_) ? 0 : next_;
    const double counted = stamps_[k] - k * step;
    if (std::abs(counted + offset - due) < std::abs(stamps_[0] + offset - due)) return counted;
    break;
  }
  return stamps_[0];
}

double SoundClock::first_time(size_t stretch) {
  stretch_ = stretch;
  offset_ = clock_.offset(stretch);
  trusted_ = std::isnan(stamps_[0]) ? -offset_ : fresh_stamp(stretch);
  return trusted_ + offset_;
}

/// Takes the offset that puts `stamp` nearest to where the sound has come. Picture and sound lie a
/// little apart in the file, so either may reach a jump first.
void SoundClock::follow_jump(size_t stretch, double stamp) {
  const auto miss = [&](double offset) { return std::abs(stamp + offset - next_); };
  const size_t before = stretch_;
  const size_t last = std::min(stretch + 1, clock_.stretch_count() - 1);
  for (size_t other = before; other <= last; ++other) {
    if (other + 1 >= stretch && miss(clock_.offset(other)) >= miss(offset_)) continue;
    stretch_ = other;
    offset_ = clock_.offset(other);
    catching_up_ = true;
  }
  // Where the sound's clock jumps alone, the sound goes on.
  const double time = stamp + offset_;
  const bool far = time < next_ - 2 || time > std::max(next_, end_) + longest_gap;
  if (far && stretch_ == before) offset_ = next_ - stamp;
}

double SoundClock::follow(size_t stretch, double duration) {
  double stamp = stamps_[0];
  // Just before a jump, nothing comes after a stray stamp to give it away.
  const bool unproven = stamp - trusted_ > 1 + skipped_ * duration &&
                        stamp - trusted_ < longest_gap && stretch == stretch_ &&
                        waiting_.back().stretch > stretch_;
  if (std::isnan(stamp) || unproven || is_stray(trusted_, skipped_, stamps_, duration)) {
    ++skipped_;
    return next_;
  }
  const bool jumps = stamp < trusted_ || stamp - trusted_ > longest_gap / 2;
  if (jumps) stamp = fresh_stamp(stretch);
  if (jumps || stretch > stretch_ + 1) follow_jump(stretch, stamp);
  trusted_ = stamp;
  skipped_ = 0;
  return stamp + offset_;
}

std::optional<SoundPacket> SoundClock::pop(bool ended) {
  while (waiting_.size() > (ended ? 0 : lookahead)) {
    Waiting front = std::move(waiting_.front());
    const double duration = duration_of(*front.packet);
    const double time =
        std::isnan(next_) ? first_time(front.stretch) : follow(front.stretch, duration);
    waiting_.pop_front();
    stamps_.erase(stamps_.begin());
    catching_up_ = time <= last_ - 1e-9 || (catching_up_ && time < next_ - duration / 2);
    if (catching_up_) {
      overlap_ += duration;
      continue;
    }
    last_ = time;
    next_ = time + duration;
    return SoundPacket{std::move(front.packet), time, duration};
  }
  return {};
}

}  // namespace sigloom::video
