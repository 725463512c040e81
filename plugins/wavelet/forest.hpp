// The trees of coefficients that SPIHT walks: a coefficient's children lie at the same place in
// the band of the same kind one level finer.
#pragma once

#include <cstdlib>
#include <memory>

#include "wavelet/transform.hpp"

namespace sigloom::wavelet {

/// A coefficient and what the coder knows around it. Zero bytes are its initial state.
struct Node {
  std::uint32_t magnitude : 24;  // in steps; the encoder's only
  std::uint32_t negative : 1;
  std::uint32_t top : 7;         // 1 + the bit plane at which it became significant, or 0
  std::uint32_t activity;        // a weighted sum of the significant magnitudes around it
  std::uint8_t descendant_bits;  // of the largest descendant; the encoder's only
  std::uint8_t distant_bits;     // the same without the children
  std::uint8_t near_splits;      // neighbours whose descendants were significant, weighted
  std::uint8_t distant_splits;   // the same without the children
};

using Point = std::array<int, 3>;  // z, y, x

/// A subband of one component, stored with empty nodes around it.
struct Band {
  View<float> samples;  // zyx
  float weight = 1;     // of its errors in the picture
  Point size{};
  Point spread{1, 1, 1};  // children to a parent
  std::uint32_t first = 0;
  int row = 0;
  int slice = 0;  // 0 if it has one slice
  int level = 0;
  int orientation = 0;  // bits: detail along x, detail along y
  bool root = true;
  int finer = -1;            // the band of its children
  std::vector<int> cousins;  // the other bands of its level, and itself in the next component

  std::uint32_t node(const Point& at) const { return first + at[0] * slice + at[1] * row + at[2]; }
  Point point(std::uint32_t node) const {
    const int offset = static_cast<int>(node - first);
    const int within = slice > 0 ? offset % slice : offset;
    return {slice > 0 ? offset / slice : 0, within / row, within % row};
  }
};

class Forest {
 public:
  /// The components are transformed zyx arrays, which must outlast the forest.
  Forest(const std::vector<View<float>>& components, const Layout& layout, const Norms& norms);

  const std::vector<Band>& bands() const { return bands_; }
  Node* nodes() const { return nodes_.get(); }

  /// The largest weighted magnitude among the samples.
  float largest() const;
  /// Sets the encoder's fields from the samples.
  void quantize(float step);

  /// Calls `body(node)` for each child. The last parent along an axis takes what is left over.
  template <class Body>
  void for_each_child(const Band& band, const Point& at, Body&& body) const {
    const Band& finer = bands_[band.finer];
    Point begin{};
    Point end{};
    for (size_t i = 0; i < 3; ++i) {
      begin[i] = at[i] * band.spread[i];
      end[i] = at[i] + 1 == band.size[i] ? finer.size[i] : begin[i] + band.spread[i];
    }
    for (int z = begin[0]; z < end[0]; ++z) {
      for (int y = begin[1]; y < end[1]; ++y) {
        for (int x = begin[2]; x < end[2]; ++x) body(finer.node({z, y, x}));
      }
    }
  }

 private:
  struct Release {
    void operator()(Node* nodes) const { std::free(nodes); }
  };
  void add_component(const View<float>& component, const Layout& layout, const Norms& norms);

  std::vector<Band> bands_;
  Index node_count_ = 0;
  std::unique_ptr<Node, Release> nodes_;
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
