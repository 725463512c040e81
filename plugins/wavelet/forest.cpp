#include "wavelet/forest.hpp"

#include <bit>
#include <cmath>

namespace sigloom::wavelet {

Forest::Forest(const std::vector<View<float>>& components, const Layout& layout,
               const Norms& norms) {
  size_t previous = 0;
  for (size_t i = 0; i < components.size(); ++i) {
    const size_t start = bands_.size();
    add_component(components[i], layout, norms);
    if (i > 0 && components[i].box == components[i - 1].box) {
      for (size_t k = 0; previous + k < start; ++k) {
        bands_[previous + k].cousins.push_back(static_cast<int>(start + k));
      }
    }
    previous = start;
  }
  // Untouched pages of calloc cost nothing, and at a low rate the decoder touches few.
  nodes_.reset(static_cast<Node*>(std::calloc(node_count_ + 1, sizeof(Node))));
  if (!nodes_) throw std::bad_alloc();
}

void Forest::add_component(const View<float>& component, const Layout& layout, const Norms& norms) {
  constexpr Index border = 2;
  const std::vector<Subband> subbands = layout.subbands(component.box);
  const size_t start = bands_.size();
  for (const Subband& subband : subbands) {
    Band& band = bands_.emplace_back();
    band.samples = component.crop(subband.box);
    band.weight = static_cast<float>(norms.of(subband, layout, component.box));
    band.level = subband.level;
    band.orientation = (subband.kinds[2] > 0 ? 1 : 0) + (subband.kinds[1] > 0 ? 2 : 0);
    const Index* const shape = subband.box.shape;
    for (size_t i = 0; i < 3; ++i) band.size[i] = static_cast<int>(shape[i]);
    const Index row = shape[2] + border;
    const Index slice = row * (shape[1] + border);
    const Index before = (shape[0] > 1 ? slice : 0) + border * row + border;
    band.first = static_cast<std::uint32_t>(node_count_ + before);
    node_count_ += 2 * before + shape[0] * slice;
    if (node_count_ >= Index{1} << 31) fail("a frame of this size cannot be coded; crop it");
    band.row = static_cast<int>(row);
    band.slice = shape[0] > 1 ? static_cast<int>(slice) : 0;
  }
  for (size_t i = 1; i < subbands.size(); ++i) {
    Band& band = bands_[start + i];
    const Box split = layout.low_box(component.box, band.level - 1);
    for (size_t axis = 0; axis < 3; ++axis) {
      band.spread[axis] = split.shape[axis] > 1 ? layout.factor : 1;
    }
    for (size_t j = 1; j < subbands.size(); ++j) {
      const int other = static_cast<int>(start + j);
      if (subbands[j].level == band.level && j != i && band.cousins.size() < 2) {
        band.cousins.push_back(other);
      }
      if (subbands[j].level == band.level - 1 && subbands[j].kinds == subbands[i].kinds) {
        band.finer = other;
        bands_[other].root = false;
      }
    }
  }
}

float Forest::largest() const {
  float result = 0;
  for (const Band& band : bands_) {
    // As integers, magnitudes keep their order, vectorise, and rank NaN above everything.
    std::int32_t bits = 0;
    const auto scan = [&bits](Index length, const float* row) {
      std::int32_t most = bits;
      for (Index i = 0; i < length; ++i) {
        most = std::max(most, std::bit_cast<std::int32_t>(row[i]) & 0x7fffffff);
      }
      bits = most;
    };
    for_each_row(scan, band.samples);
    const float weighted = band.weight * std::bit_cast<float>(bits);
    if (!std::isfinite(weighted)) fail("the values are too large to code; scale them down");
    result = std::max(result, weighted);
  }
  return result;
}

void Forest::quantize(float step) {
  Node* const all = nodes();
  for (size_t i = bands_.size(); i-- > 0;) {
    const Band& band = bands_[i];
    const float scale = band.weight / step;
    for_each_point(band, [&](const Point& at) {
      const float value = band.samples(at[0], at[1], at[2]);
      Node node{};
      node.magnitude = static_cast<int>(std::min(std::abs(value) * scale, 0x1p24F - 1));
      node.negative = value < 0;
      if (band.finer >= 0) {
        std::uint32_t children = 0;
        for_each_child(band, at, [&](std::uint32_t child) {
          children |= all[child].magnitude;
          node.distant_bits = std::max(node.distant_bits, all[child].descendant_bits);
        });
        node.descendant_bits = std::max<std::uint8_t>(node.distant_bits, std::bit_width(children));
      }
      all[band.node(at)] = node;
    });
  }
}

}  // namespace sigloom::wavelet
