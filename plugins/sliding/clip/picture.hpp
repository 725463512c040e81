// One component of one frame, with a margin around it.
#pragma once

#include <sigloom/array.hpp>

namespace sigloom::sliding {

template <class T>
class Picture {
 public:
  Picture() = default;
  /// The samples are left uninitialised.
  Picture(Index rows, Index columns, Index border)
      : height(rows),
        width(columns),
        margin(border),
        pitch(pitch_for(columns, border)),
        samples_((rows + 2 * border) * pitch) {}

  /// The same for any sample type, so that one offset serves them all. It is an odd number of cache
  /// lines of 16-bit samples, which spreads a column over the sets of the cache.
  static Index pitch_for(Index columns, Index border) {
    return (divide_up(columns + 2 * border, 32) | 1) * 32;
  }

  /// Offsets count from the margin's first sample.
  T* data() const { return samples_.data; }
  std::span<T> samples() const { return samples_.samples(); }
  T* row(Index y) const { return samples_.data + (y + margin) * pitch + margin; }
  View<T> view() const {
    View<T> inner(row(0), Box("yx", {height, width}));
    inner.stride[0] = pitch;
    return inner;
  }

  void mirror_into_margin() const {
    for (Index y = 0; y < height; ++y) {
      T* const line = row(y);
      for (Index x = 0; x < margin; ++x) {
        line[-1 - x] = line[border_index(-1 - x, width, Border::symmetric)];
        line[width + x] = line[border_index(width + x, width, Border::symmetric)];
      }
    }
    for (Index y = 0; y < margin; ++y) {
      for (const Index outside : {-1 - y, height + y})
        std::copy_n(row(border_index(outside, height, Border::symmetric)) - margin,
                    width + 2 * margin, row(outside) - margin);
    }
  }

  Index height = 0;
  Index width = 0;
  Index margin = 0;
  Index pitch = 0;

 private:
  Array<T> samples_;
};

/// Rounds and clips where `Sample` is a 16-bit word.
template <class Sample, class Real>
void store_row(const Real* from, Index length, Sample* to) {
  if constexpr (std::is_integral_v<Sample>) {
    for (Index x = 0; x < length; ++x)
      to[x] = static_cast<Sample>(
          static_cast<std::int32_t>(std::min(std::max(from[x] + 32768.5F, 0.0F), 65535.0F)) -
          32768);
  } else {
    std::copy_n(from, length, to);
  }
}

}  // namespace sigloom::sliding
