#include "wavelet/forest.hpp"

#include <cmath>

namespace sigloom::wavelet {
namespace {

Band band_of(const View<float>& component, const Subband& subband) {
  constexpr Index border = 2;
  Band band;
  band.samples = component.crop(subband.box);
  band.level = subband.level;
  band.orientation = (subband.kinds[2] > 0 ? 1 : 0) + (subband.kinds[1] > 0 ? 2 : 0);
  const Index* const shape = subband.box.shape;
  for (size_t i = 0; i < 3; ++i) band.size[i] = static_cast<int>(shape[i]);
  band.row = shape[2] + border;
  const Index slice = band.row * (shape[1] + border);
  band.slice = shape[0] > 1 ? slice : 0;
  band.first = band.slice + border * band.row + border;
  band.node_count = 2 * band.first + shape[0] * slice;
  band.tops = Zeros<std::int8_t>(band.node_count);
  band.activity = Zeros<std::uint32_t>(band.node_count);
  return band;
}

/// With several stripes, the details of this many levels are divided; all else is in the first.
int divided_levels(const Coefficients& frame) {
  if (frame.stripes == 1) return 0;
  return std::min(frame.layout.levels, frame.layout.factor == 2 ? 5 : 3);
}

std::vector<Subband> subbands_of(const Coefficients& frame, const Box& whole, int stripe) {
  const char axis = frame.cut_axis();
  const int divided = divided_levels(frame);
  const Index cells = frame.layout.low_box(whole, divided).size(axis);
  std::vector<Subband> subbands;
  for (Subband subband : frame.layout.subbands(whole)) {
    if (subband.is_low() || subband.level > divided) {
      if (stripe == 0) subbands.push_back(subband);
      continue;
    }
    Index cell = 1;
    for (int level = subband.level; level < divided; ++level) cell *= frame.layout.factor;
    const Index begin = cells * stripe / frame.stripes * cell;
    const Index end = std::min(cells * (stripe + 1) / frame.stripes * cell, subband.box.size(axis));
    if (begin >= end) continue;
    subband.box.set(axis, subband.box.begin(axis) + begin, end - begin);
    subbands.push_back(subband);
  }
  return subbands;
}

std::vector<Band> bands_of(const Coefficients& frame, const View<float>& component, int stripe) {
  const Layout& layout = frame.layout;
  const std::vector<Subband> subbands = subbands_of(frame, component.box, stripe);
  std::vector<Band> bands;
  for (const Subband& subband : subbands) {
    bands.push_back(band_of(component, subband));
    bands.back().weight = static_cast<float>(frame.norms.of(subband, layout, component.box));
  }
  const size_t first_detail = stripe == 0 ? 1 : 0;
  for (size_t i = first_detail; i < bands.size(); ++i) {
    Band& band = bands[i];
    const Box split = layout.low_box(component.box, band.level - 1);
    for (size_t axis = 0; axis < 3; ++axis) {
      band.spread[axis] = split.shape[axis] > 1 ? layout.factor : 1;
    }
    for (size_t j = first_detail; j < bands.size(); ++j) {
      if (bands[j].level == band.level && j != i && band.cousins.size() < 2) {
        band.cousins.push_back(&bands[j]);
      }
      if (bands[j].level == band.level - 1 && subbands[j].kinds == subbands[i].kinds &&
          bands[j].level != divided_levels(frame)) {
        band.finer = &bands[j];
        band.finer->root = false;
        band.planar_pairs = band.spread == Point{1, 2, 2} && band.finer->size[0] == 1;
        band.sets = Zeros<Band::Sets>(band.node_count);
      }
    }
  }
  return bands;
}

/// As integers, magnitudes keep their order, vectorise, and rank NaN above everything.
std::int32_t magnitude_bits(float value) { return std::bit_cast<std::int32_t>(value) & 0x7fffffff; }

/// Sets `ranks` for one row of parents, from the column maxima of their children's rows.
void summarize_row(const Band& band, int z, int y, std::vector<std::uint8_t>& scratch) {
  const Band& finer = *band.finer;
  const int length = finer.size[2];
  scratch.assign(2 * static_cast<size_t>(length), 0);
  std::uint8_t* const largest = scratch.data();
  std::uint8_t* const distant = largest + length;
  const auto [front, back] = band.children(0, z);
  const auto [top, bottom] = band.children(1, y);
  for (int k = front; k < back; ++k) {
    for (int j = top; j < bottom; ++j) {
      const float* const row = &finer.sample({k, j, 0});
      for (int i = 0; i < length; ++i) {
        largest[i] = std::max(largest[i], rank_of(row[i]));
      }
      if (finer.finer == nullptr) continue;
      const Band::Sets* const sets = &finer.sets[finer.node({k, j, 0})];
      for (int i = 0; i < length; ++i) distant[i] = std::max(distant[i], sets[i].ranks[0]);
    }
  }
  Band::Sets* const sets = &band.sets[band.node({z, y, 0})];
  for (int x = 0; x < band.size[2]; ++x) {
    int near = 0;
    int far = 0;
    for (auto [i, end] = band.children(2, x); i < end; ++i) {
      near = std::max(near, int{largest[i]});
      far = std::max<int>(far, distant[i]);
    }
    sets[x].ranks = {static_cast<std::uint8_t>(std::max(near, far)),
                     static_cast<std::uint8_t>(far)};
  }
}

}  // namespace

char Coefficients::cut_axis() const {
  const Box& box = components[0].box;
  return box.axes[std::max_element(box.shape, box.shape + box.rank) - box.shape];
}

Forest::Forest(const Coefficients& coefficients, int stripe) {
  const std::vector<View<float>>& components = coefficients.components;
  for (size_t i = 0; i < components.size(); ++i) {
    components_.push_back(bands_of(coefficients, components[i], stripe));
    if (i == 0 || components[i].box != components[i - 1].box) continue;
    for (size_t k = 0; k < components_[i].size(); ++k) {
      components_[i - 1][k].cousins.push_back(&components_[i][k]);
    }
  }
}

float Forest::largest() const {
  float result = 0;
  for (const std::vector<Band>& bands : components_) {
    for (const Band& band : bands) {
      std::int32_t bits = 0;
      const auto scan = [&bits](Index length, const float* row) {
        std::int32_t most = bits;
        for (Index i = 0; i < length; ++i) most = std::max(most, magnitude_bits(row[i]));
        bits = most;
      };
      for_each_row(scan, band.samples);
      const float weighted = band.weight * std::bit_cast<float>(bits);
      if (!std::isfinite(weighted)) fail("the values are too large to code; scale them down");
      result = std::max(result, weighted);
    }
  }
  return result;
}

Histogram Forest::histogram(float step) const {
  Histogram histogram{};
  for (const std::vector<Band>& bands : components_) {
    for (const Band& band : bands) {
      const Index stride = band.size[2] >= 128 ? 5 : 1;
      const auto tally = [&, gain = band.weight / step](Index length, const float* row) {
        for (Index i = 0; i < length; i += stride) histogram[rank_of(gain * row[i])] += stride;
      };
      for_each_row(tally, band.samples);
    }
  }
  return histogram;
}

void Forest::quantize(float step, const Loop& loop) const {
  loop(std::ssize(components_), [&](Index component) {
    const std::vector<Band>& bands = components_[component];
    std::vector<std::uint8_t> scratch;
    for (size_t i = bands.size(); i-- > 0;) {
      const Band& band = bands[i];
      const auto scale = [gain = band.weight / step](Index length, float* row) {
        for (Index k = 0; k < length; ++k) row[k] *= gain;
      };
      for_each_row(scale, band.samples);
      for (int z = 0; z < band.size[0] && band.finer != nullptr; ++z) {
        for (int y = 0; y < band.size[1]; ++y) summarize_row(band, z, y, scratch);
      }
    }
  });
}

}  // namespace sigloom::wavelet
