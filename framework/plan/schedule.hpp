// The order of work within a stage: which slices each step does at each tick.
#pragma once

#include "plan/stages.hpp"

namespace sigloom::framework {

/// One step's share of a tick.
struct Turn {
  Span span;
  /// For each input that flows: the slices that this turn reads, and those that later ones may.
  std::vector<Span> needs;
  std::vector<Span> later;
  bool resumes = false;  // the step carries state, and has had a turn before
};

/// Steps with goals advance with a common clock, and each pulls from its feeders just what it
/// needs. So a halo makes a feeder run ahead, and slices that nothing needs are skipped.
class Schedule {
 public:
  Schedule(const Steps& steps, const Stage& stage);

  /// A turn for each member; none after the last tick. A pipe is read as far as they need, if
  /// `read_pipe` allows it.
  std::vector<Turn> next(bool read_pipe);
  /// Of the ticks given so far; negative while a pipe's length is unknown.
  double fraction() const;
  /// How many slices `member` does for each slice of the longest stream.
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
  };

  void find_ranges();
  void find_rates();
  Span clipped(Span span, size_t member) const;
  std::vector<Turn> turns_at(Index tick) const;
  bool resumes_at(size_t member, Index slice) const;
  Span still_needed(size_t member, size_t port, Index from) const;
  bool finished() const;

  const Steps& steps_;
  const Stage& stage_;
  std::vector<Track> tracks_;
  double fastest_ = 1;
  double first_start_ = 0;
  Index tick_ = 0;
};

}  // namespace sigloom::framework
