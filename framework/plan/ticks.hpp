// The order of work within a pass: which slices each step does at each tick.
#pragma once

#include "plan/passes.hpp"

namespace sigloom::framework {

/// One step's share of a tick.
struct Turn {
  Span span;
  /// For each input that flows: the slices that this turn reads, and those that later ones may.
  std::vector<Span> needs;
  std::vector<Span> later;
  bool resumes = false;  // the step carries state, and has had a turn before
};

/// A turn for each member of a pass.
using Turns = std::vector<Turn>;

/// Steps with goals advance with a common clock, and each pulls from its feeders just what it
/// needs. So a halo makes a feeder run ahead, and slices that nothing needs are skipped. A step
/// that cannot skip, as a pipe, catches up in ticks of its own while the clock stands.
class Ticks {
 public:
  Ticks(const Outlines& steps, const Pass& pass, Index pipe_length);

  /// The next tick at which any member has work; empty after the last.
  Turns peek();
  /// Moves past the tick that `peek` has given.
  void take(const Turns& turns);
  /// Lets the clock leap to `tick`, so that the next turns make up for all those before it.
  void leap_to(Index tick) {
    tick_ = std::max(tick_, tick);
    leapt_ = true;
  }
  /// Turns that `peek` has given before this may be too long.
  void end_pipe(Index length) { pipe_length_ = length; }

  /// About how many ticks there are.
  Index count() const;
  /// Of the ticks taken so far; negative while a pipe's length is unknown.
  double fraction() const;
  /// How many slices `member` does for each slice of the fastest stream.
  double pace(size_t member) const { return tracks_[member].rate / fastest_; }
  /// All the slices that `member` may do.
  Span range(size_t member) const { return tracks_[member].range; }

 private:
  struct Track {
    Span range;
    double start = 0;  // on the clock, on which each source runs from 0 to 1
    double rate = 1;   // slices for each unit of the clock
    Index done = 0;
    bool leads = false;  // it follows the clock, and skips nothing

    double time_of(Index slice) const {
      return start + static_cast<double>(slice - range.begin) / rate;
    }
  };

  struct Detour {
    size_t member;
    Span span;
  };

  const Outline& step_of(size_t member) const { return steps_[pass_.members[member].step]; }
  void find_ranges();
  void find_rates();
  Index tick_at(double time) const;
  Span clipped(Span span, size_t member) const;
  /// The turns of the clock's tick, or else those in which one member catches up.
  Turns turns_now(const std::optional<Detour>& detour = {}) const;
  std::optional<Detour> detour_before(const Turns& turns) const;
  bool resumes_at(size_t member, Index slice) const;
  Span still_needed(size_t member, size_t port, Index from) const;
  bool finished() const;

  const Outlines& steps_;
  const Pass& pass_;
  Index pipe_length_;
  std::vector<Track> tracks_;
  double fastest_ = 1;
  double first_start_ = 1;
  Index tick_ = 0;
  bool leapt_ = false;
  bool on_detour_ = false;
};

}  // namespace sigloom::framework
