// One steady clock for picture and sound, made from the timestamps that a file really has.
#pragma once

#include <functional>
#include <sigloom/values.hpp>
#include <span>
#include <vector>

namespace sigloom::video {

/// In seconds. A longer pause in both picture and sound is a jump of the clock.
inline constexpr double longest_gap = 10;
/// How many later timestamps it takes to tell a stray one from a jump.
inline constexpr size_t lookahead = 25;

/// Whether `coming[0]` is wrong by itself, so that the clock goes on as if it had not been there.
/// `last` is the timestamp trusted last, `skipped` more lie between the two, and NaN is missing.
bool is_stray(double last, Index skipped, std::span<const double> coming, double period);

/// The usual distance of timestamps; 0 if they do not tell.
double median_step(std::span<const double> stamps);

struct Mended {
  /// Rising, and as they were up to the first jump.
  std::vector<double> stamps;
  /// The first item after each jump, and what has been added from there on.
  std::vector<std::pair<Index, double>> jumps;
  Index strays = 0;
};
/// Fills in missing and stray timestamps from their neighbors, and joins the clock where it goes
/// back, or where `leaps(before, after)` says so of a gap between two items.
Mended mend(std::vector<double> stamps, double period,
            const std::function<bool(Index, Index)>& leaps);

/// From the file's clock to the clip's, for each stretch of the file between two jumps.
class Clock {
 public:
  Clock() = default;
  explicit Clock(const Values& metadata);
  void store(Values& metadata) const;

  /// From this byte of the file on, `offset` seconds are added to a time.
  void add_stretch(Index position, double offset) { stretches_.push_back({position, offset}); }
  size_t stretch_count() const { return stretches_.size(); }
  size_t stretch_at(Index position) const;
  double offset(size_t stretch) const { return stretches_[stretch].offset; }

 private:
  struct Stretch {
    Index position;
    double offset;
  };
  std::vector<Stretch> stretches_;
};

}  // namespace sigloom::video
