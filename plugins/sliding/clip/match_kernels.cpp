#include "sliding/clip/match_kernels.hpp"

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sliding/clip/match_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::sliding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Sums of the differences between two windows, and of their squares.
class Differences {
 public:
  using Words = hn::CappedTag<std::int16_t, match_side>;
  static constexpr Words words{};
  static constexpr auto lanes = static_cast<Index>(hn::MaxLanes(words));

  // The compiler would not give a constructor of its own this target.
  HWY_INLINE Differences() {}

  HWY_INLINE void add(hn::Vec<Words> difference) {
    sums_ = sums_ + difference;
    squares_ =
        hn::ReorderWidenMulAccumulate(longs, difference, difference, squares_, more_squares_);
  }
  /// After at most 16 rows, whose sums then still fit their words.
  HWY_INLINE void end_column() {
    total_ = hn::ReorderWidenMulAccumulate(longs, sums_, hn::Set(words, 1), total_, more_total_);
    sums_ = hn::Zero(words);
  }
  HWY_INLINE float distance() const {
    const std::int64_t total = hn::GetLane(hn::SumOfLanes(longs, total_ + more_total_));
    const std::int64_t squares = hn::GetLane(hn::SumOfLanes(longs, squares_ + more_squares_));
    const std::int64_t of_mean = total * total / (match_side * match_side);
    return static_cast<float>(squares - of_mean);
  }

 private:
  using Longs = hn::CappedTag<std::int32_t, (lanes + 1) / 2>;
  static constexpr Longs longs{};

  hn::Vec<Words> sums_ = hn::Zero(words);
  hn::Vec<Longs> total_ = hn::Zero(longs);
  hn::Vec<Longs> more_total_ = hn::Zero(longs);
  hn::Vec<Longs> squares_ = hn::Zero(longs);
  hn::Vec<Longs> more_squares_ = hn::Zero(longs);
};

/// For `count` places of `second` side by side.
template <Index count>
HWY_INLINE void window_distances(const std::int16_t* first, const std::int16_t* second, Index pitch,
                                 float* distances) {
  Differences sums[count];
  for (Index x = 0; x < match_side; x += Differences::lanes) {
    HWY_UNROLL(4)
    for (Index y = 0; y < match_side; ++y) {
      const auto row = hn::LoadU(Differences::words, first + y * pitch + x);
      HWY_UNROLL(3)
      for (Index i = 0; i < count; ++i)
        sums[i].add(row - hn::LoadU(Differences::words, second + y * pitch + x + i));
    }
    HWY_UNROLL(3)
    for (Index i = 0; i < count; ++i) sums[i].end_column();
  }
  HWY_UNROLL(3)
  for (Index i = 0; i < count; ++i) distances[i] = sums[i].distance();
}

float window_distance(const std::int16_t* first, const std::int16_t* second, Index pitch) {
  float distance = 0;
  window_distances<1>(first, second, pitch, &distance);
  return distance;
}

void distances_around(const std::int16_t* first, const std::int16_t* second, Index pitch,
                      float* nine) {
  for (Index y = -1; y <= 1; ++y)
    window_distances<3>(first, second + y * pitch - 1, pitch, nine + 3 * (y + 1));
}

/// Plain loops, which the compiler turns into this target's vectors.
template <class Sample>
void smooth(const Picture<Sample>& from, Contrast contrast, const MatchPicture& to) {
  const bool halves = to.height < from.height || to.width < from.width;
  const Index pitch = from.pitch;
  const Index length = from.width + 4;
  const Index width = to.width;
  std::vector<float> columns(length + 1);
  float* const HWY_RESTRICT sums = columns.data();
  const float gain = contrast.gain / (halves ? 256 : 16);
  const float offset = match_limit + 1.5F - contrast.mean * contrast.gain;
  const auto word = [=](float sum) HWY_ATTR {
    const auto level = static_cast<std::int32_t>(
        std::min(std::max(sum * gain + offset, 1.0F), 2 * match_limit + 1));
    return static_cast<std::int16_t>(level - static_cast<std::int32_t>(match_limit) - 1);
  };
  for (Index y = 0; y < to.height; ++y) {
    const Sample* const middle = from.row(halves ? 2 * y : y) - 2;
    std::int16_t* const HWY_RESTRICT out = to.row(y);
    if (halves) {
      for (Index x = 0; x < length; ++x)
        sums[x] = static_cast<float>(middle[x - 2 * pitch] + middle[x + 2 * pitch] +
                                     4 * (middle[x - pitch] + middle[x + pitch]) + 6 * middle[x]);
      for (Index x = 0; x < width; ++x)
        out[x] = word(sums[2 * x] + sums[2 * x + 4] + 4 * (sums[2 * x + 1] + sums[2 * x + 3]) +
                      6 * sums[2 * x + 2]);
    } else {
      for (Index x = 0; x < length; ++x)
        sums[x] = static_cast<float>(middle[x - pitch] + middle[x + pitch] + 2 * middle[x]);
      for (Index x = 0; x < width; ++x) out[x] = word(sums[x + 1] + sums[x + 3] + 2 * sums[x + 2]);
    }
  }
}

const MatchKernels* match_table() {
  static constexpr MatchKernels table{window_distance, distances_around, smooth<std::int16_t>,
                                      smooth<float>, smooth<double>};
  return &table;
}

}  // namespace sigloom::sliding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::sliding {
namespace {
HWY_EXPORT(match_table);
}  // namespace

const MatchKernels& match_kernels() { return *HWY_DYNAMIC_DISPATCH(match_table)(); }

}  // namespace sigloom::sliding
#endif
