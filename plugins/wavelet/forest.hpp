// The trees of coefficients that SPIHT walks: a coefficient's children lie at the same place in
// the band of the same kind one level finer.
#pragma once

#include <bit>
#include <cstdlib>
#include <memory>

#include "wavelet/transform.hpp"

namespace sigloom::wavelet {

using Point = std::array<int, 3>;  // z, y, x

/// A magnitude on a scale of eight ranks to the octave:  8 (n + 1) at 2^n.
inline std::uint8_t rank_of(float value) {
  const int rank = (std::bit_cast<std::int32_t>(value) >> 20 & 0x7ff) - 126 * 8;
  return static_cast<std::uint8_t>(std::max(rank, 0));
}

/// Zeros whose pages cost nothing until they are touched; at a low rate, few are.
template <class T>
class Zeros {
 public:
  Zeros() = default;
  explicit Zeros(Index count) : values_(static_cast<T*>(std::calloc(count + 1, sizeof(T)))) {
    if (!values_) throw std::bad_alloc();
  }
  T& operator[](Index index) const { return values_.get()[index]; }

 private:
  struct Release {
    void operator()(T* values) const { std::free(values); }
  };
  std::unique_ptr<T, Release> values_;
};

/// One of SPIHT's lists within a band. As a bitmap it is walked in the order of memory.
class PointSet {
 public:
  PointSet() = default;
  explicit PointSet(const Point& size)
      : size_(size), row_(divide_up(size[2], 64)), words_(row_ * size[0] * size[1]) {}

  void insert(const Point& at) {
    words_[(Index{at[0]} * size_[1] + at[1]) * row_ + (at[2] >> 6)] |= 1ULL << (at[2] & 63);
    ++count_;
  }

  /// Visits the members in raster order, and removes those for which `visit` returns true.
  template <class Visit>
  void remove_if(Visit&& visit) {
    if (count_ == 0) return;
    std::uint64_t* word = &words_[0];
    for (int z = 0; z < size_[0]; ++z) {
      for (int y = 0; y < size_[1]; ++y) {
        for (int x = 0; x < size_[2]; x += 64, ++word) {
          for (std::uint64_t left = *word; left != 0; left &= left - 1) {
            if (!visit(Point{z, y, x + std::countr_zero(left)})) continue;
            *word ^= left & -left;
            --count_;
          }
        }
      }
    }
  }

 private:
  Point size_{};
  Index row_ = 0;
  Index count_ = 0;
  Zeros<std::uint64_t> words_;
};

/// A subband of one component.
struct Band {
  View<float> samples;  // zyx
  float weight = 1;     // of its errors in the picture
  Point size{};
  Point spread{1, 1, 1};  // children to a parent
  int level = 0;
  int orientation = 0;  // bits: detail along x, detail along y
  bool root = true;
  bool planar_pairs = false;   // the usual case: children are 2 by 2, in a single slice
  Band* finer = nullptr;       // the band of its children
  std::vector<Band*> cousins;  // two other bands of its level, and itself in the next component

  // The arrays below are indexed by `node`, and have a border of two nodes.
  Index first = 0;
  Index row = 0;
  Index slice = 0;  // 0 if it has one slice
  Index node_count = 0;
  /// With the coefficient's sign, 1 + the bit plane at which it became significant; else 0.
  Zeros<std::int8_t> tops;
  /// A weighted sum of the significant magnitudes around a coefficient.
  Zeros<std::uint32_t> activity;
  /// What a band with children keeps for the set of all descendants, and for that without the
  /// children.
  struct Sets {
    std::array<std::uint8_t, 2> ranks;   // of the largest magnitude; the encoder's only
    std::array<std::uint8_t, 2> splits;  // a weighted count of neighbours whose set was split
  };
  Zeros<Sets> sets;

  Index node(const Point& at) const { return first + at[0] * slice + at[1] * row + at[2]; }
  float& sample(const Point& at) const { return samples.row(at[0], at[1])[at[2]]; }

  /// The children of `parent` along an axis. The last parent takes what is left over.
  std::pair<int, int> children(size_t axis, int parent) const {
    const int begin = parent * spread[axis];
    return {begin, parent + 1 == size[axis] ? finer->size[axis] : begin + spread[axis]};
  }
  template <class Body>
  void for_each_child(const Point& at, Body&& body) const {
    if (planar_pairs && at[1] + 1 < size[1] && at[2] + 1 < size[2]) {
#pragma GCC unroll 4
      for (int k = 0; k < 4; ++k) body(Point{0, 2 * at[1] + k / 2, 2 * at[2] + k % 2});
      return;
    }
    const auto [front, back] = children(0, at[0]);
    const auto [top, bottom] = children(1, at[1]);
    const auto [left, right] = children(2, at[2]);
    for (int z = front; z < back; ++z) {
      for (int y = top; y < bottom; ++y) {
        for (int x = left; x < right; ++x) body(Point{z, y, x});
      }
    }
  }
};

/// The transformed components of a frame, as zyx arrays, and their division into stripes.
struct Coefficients {
  std::vector<View<float>> components;
  Layout layout;
  Norms norms;
  int stripes = 1;

  /// Stripes divide the longest axis of the first component.
  char cut_axis() const;
};

/// How many magnitudes have each rank.
using Histogram = std::array<Index, 256>;

/// The trees of one stripe, which is coded without regard to the others.
class Forest {
 public:
  Forest() = default;
  /// The samples must outlast the forest.
  Forest(const Coefficients& coefficients, int stripe);

  /// By component, each from its coarsest band to its finest level.
  const std::vector<std::vector<Band>>& components() const { return components_; }

  /// The largest weighted magnitude among the samples.
  float largest() const;
  /// Of the weighted magnitudes in steps, estimated from some of them.
  Histogram histogram(float step) const;
  /// Scales the samples to steps of weighted magnitude, and sets the encoder's `ranks`.
  void quantize(float step, const Loop& loop) const;

 private:
  std::vector<std::vector<Band>> components_;
};

template <class Body>
void for_each_point(const Band& band, Body&& body) {
  for (int z = 0; z < band.size[0]; ++z) {
    for (int y = 0; y < band.size[1]; ++y) {
      for (int x = 0; x < band.size[2]; ++x) body(Point{z, y, x});
    }
  }
}

}  // namespace sigloom::wavelet
