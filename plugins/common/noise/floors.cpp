#include "common/noise/floors.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sigloom::noise {
namespace {

using Blocks = std::span<const SurveyBlock*>;

constexpr Rings ring_radii{1.15, 2.1, 3.6, 5.5, 8, 11.5, 16};

double radius_of(Index i) { return std::hypot(i / spectrum_side, i % spectrum_side); }
size_t half_of(Index i) { return (i / spectrum_side + i % spectrum_side) % 2; }

/// Which coefficients make up each band of each half. Those on the axes are left out, since the
/// edges of a scene favour them.
struct Members {
  std::array<std::array<std::vector<std::uint8_t>, 4>, 2> bands;
  std::array<Patch, 2> masks{};  // 1 in each half

  Members() {
    for (Index i = 0; i < spectrum_area; ++i) {
      masks[half_of(i)][i] = 1;
      if (i < spectrum_side || i % spectrum_side == 0 || radius_of(i) < 1.5) continue;
      const double radius = radius_of(i);
      const size_t band = radius < 4.5 ? 0 : radius < 9.5 ? 1 : radius < 13.5 ? 2 : 3;
      bands[half_of(i)][band].push_back(static_cast<std::uint8_t>(i));
    }
  }
};
const Members& members() {
  static const Members table;
  return table;
}

bool has_blank_quarter(const Patch& samples) {
  constexpr Index half = spectrum_side / 2;
  return std::ranges::any_of(
      std::array{Index{0}, half, half * spectrum_side, half * spectrum_side + half},
      [&](Index corner) {
        for (Index i = 0; i < half * half; ++i) {
          if (samples[corner + i / half * spectrum_side + i % half] != samples[corner])
            return false;
        }
        return true;
      });
}

float roughness(const BlockPower& block, size_t half) {
  const std::array<float, 4>& bands = block.bands[half];
  return 0.4F * bands[BlockPower::low] + bands[BlockPower::middle] + 0.5F * bands[BlockPower::high];
}

/// Sums up blocks, each by one half. Bands are geometric means, which an edge hardly moves.
class FloorSum {
 public:
  void add(const BlockPower& block, size_t half, double brightness) {
    ++count_;
    floor_.brightness += brightness;
    // A frame may repeat the last one exactly, in places.
    const float scale = block.bands[half][BlockPower::middle];
    if (!(scale > 0)) return;
    ++filled_[half];
    for (size_t band = 0; band < floor_.bands.size(); ++band) {
      const auto terms = static_cast<float>(members().bands[half][band].size());
      floor_.bands[band] += std::log(std::max(block.bands[half][band], 1e-6F * scale)) + 1 / terms +
                            1 / (3 * terms * terms);
    }
    const Patch& mask = members().masks[half];
    const float weight = 2 / (scale + block.bands[1 - half][BlockPower::middle]);
    for (Index i = 0; i < spectrum_area; ++i) sums_[i] += weight * mask[i] * block.power[i];
  }

  Floor result() const {
    Floor floor = floor_;
    floor.brightness /= count_;
    floor.shape.fill(1);
    const double filled = filled_[0] + filled_[1];
    for (double& band : floor.bands)
      band = filled > 0 ? std::exp(band / filled) * filled / count_ : 1e-20;
    for (Index i = 0; i < spectrum_area; ++i) {
      if (const double blocks = filled_[half_of(i)]; blocks > 0)
        floor.shape[i] = std::max(sums_[i] / blocks, 1e-6);
    }
    // The other half was chosen for being low.
    double middle = 0;
    for (const auto& half : members().bands) {
      for (const size_t i : half[BlockPower::middle])
        middle += floor.shape[i] / static_cast<double>(2 * half[BlockPower::middle].size());
    }
    for (double& power : floor.shape) power /= middle;
    return floor;
  }

 private:
  Floor floor_;
  Patch sums_{};
  double count_ = 0;
  std::array<double, 2> filled_{};
};

/// Its share is the number of blocks.
Floor floor_of(Blocks blocks, Witness witness, bool flat) {
  const bool witnessed = witness == Witness::change;
  const size_t count =
      flat ? blocks.size() : std::min(blocks.size(), std::max<size_t>(blocks.size() / 6, 8));
  FloorSum sum;
  double spread = 1;
  std::vector<std::pair<float, size_t>> order(blocks.size());
  for (size_t half = 0; half < 2; ++half) {
    // A flat block suffers least from an imperfect match.
    for (size_t i = 0; i < blocks.size(); ++i)
      order[i] = {roughness(blocks[i]->picture, half) +
                      (witnessed ? 4 * roughness(*blocks[i]->change, half) : 0),
                  i};
    std::ranges::sort(order);
    // Where noise is all there is, further blocks are just as flat, and steady the result.
    const float bound = 1.35F * order[count / 2].first;
    for (size_t i = 0; i < order.size() && (i < count || order[i].first < bound); ++i) {
      const SurveyBlock& block = *blocks[order[i].second];
      sum.add(witnessed ? *block.change : block.picture, 1 - half, block.brightness);
    }
    spread *= std::sqrt(order[order.size() * 3 / 10].first /
                        std::max(order[order.size() / 20].first, 1e-30F));
  }
  Floor floor = sum.result();
  floor.spread = spread;
  floor.share = static_cast<double>(blocks.size());
  return floor;
}

/// Halves a level that spans much of the range, as the rare bright parts of a micrograph do.
void add_floors(Blocks blocks, Witness witness, double widest, std::vector<Floor>& floors) {
  const double first = blocks.front()->brightness;
  const double last = blocks.back()->brightness;
  constexpr Index fewest = 48;
  if (last - first <= widest || std::ssize(blocks) < 2 * fewest)
    return floors.push_back(floor_of(blocks, witness, false));
  const auto middle =
      std::ranges::lower_bound(blocks, (first + last) / 2, {}, &SurveyBlock::brightness);
  const Index darker =
      std::clamp<Index>(middle - blocks.begin(), fewest, std::ssize(blocks) - fewest);
  add_floors(blocks.first(darker), witness, widest, floors);
  add_floors(blocks.subspan(darker), witness, widest, floors);
}

double ring_curve(const Rings& rings, double radius) {
  const size_t above = std::clamp<size_t>(
      std::ranges::upper_bound(ring_radii, radius) - ring_radii.begin(), 1, rings.size() - 1);
  const double share =
      (radius - ring_radii[above - 1]) / (ring_radii[above] - ring_radii[above - 1]);
  return rings[above - 1] * std::pow(rings[above] / rings[above - 1], std::clamp(share, 0.0, 1.0));
}

}  // namespace

BlockPower::BlockPower(const Patch& samples) : power(samples) {
  square_spectrum(power);
  power[0] = 0;
  for (size_t half = 0; half < 2; ++half) {
    for (size_t band = 0; band < 4; ++band) {
      const std::vector<std::uint8_t>& indices = members().bands[half][band];
      float sum = 0;
      for (const size_t i : indices) sum += power[i];
      bands[half][band] = sum / static_cast<float>(indices.size());
    }
  }
}

SurveyBlock::SurveyBlock(const Patch& samples, double level, const Patch* other)
    : brightness(level), picture(samples) {
  float sum = roughness(picture, 0) + roughness(picture, 1);
  if (other != nullptr) {
    Patch difference;
    for (Index i = 0; i < spectrum_area; ++i)
      difference[i] = (samples[i] - (*other)[i]) / std::numbers::sqrt2_v<float>;
    sum += roughness(change.emplace(difference), 0);
  }
  usable = std::isfinite(sum) && std::isfinite(level) && sum > 0 && !has_blank_quarter(samples);
}

bool SurveyBlock::changes() const {
  return change && roughness(*change, 0) + roughness(*change, 1) >
                       1e-4F * (roughness(picture, 0) + roughness(picture, 1));
}

std::vector<const SurveyBlock*> usable_blocks(std::span<const SurveyBlock> blocks, double step) {
  const auto power = [](const SurveyBlock* block) {
    return block->picture.bands[0][BlockPower::middle] +
           block->picture.bands[1][BlockPower::middle];
  };
  std::vector<const SurveyBlock*> usable;
  std::vector<float> powers;
  for (const SurveyBlock& block : blocks) {
    if (!block.usable) continue;
    usable.push_back(&block);
    powers.push_back(power(&block));
  }
  if (usable.empty()) return usable;
  const auto upper = powers.begin() + std::ssize(powers) * 2 / 3;
  std::ranges::nth_element(powers, upper);
  const double quiet = std::min(std::max(0.4 * step * step, 1e-4 * *upper), *upper / 16.0);
  std::erase_if(usable, [&](const SurveyBlock* block) { return power(block) < quiet; });
  return usable;
}

std::vector<Floor> find_floors(std::vector<const SurveyBlock*> blocks, Witness witness, bool flat) {
  std::vector<Floor> floors;
  if (flat) floors.push_back(floor_of(blocks, witness, true));
  std::ranges::stable_sort(blocks, {}, &SurveyBlock::brightness);
  const double widest = (blocks.back()->brightness - blocks.front()->brightness) / 5;
  const size_t count = flat ? 0 : std::clamp<size_t>(blocks.size() / 64, 1, 8);
  for (size_t i = 0; i < count; ++i) {
    const size_t first = i * blocks.size() / count;
    add_floors(Blocks(blocks).subspan(first, (i + 1) * blocks.size() / count - first), witness,
               widest, floors);
  }
  for (Floor& floor : floors) floor.share /= static_cast<double>(blocks.size());
  return floors;
}

Rings rings_of(const Shape& shape) {
  constexpr Rings ends{1.5, 2.5, 4.5, 6.5, 9.5, 13.5, 99};
  Rings sums{};
  Rings counts{};
  for (Index i = 1; i < spectrum_area; ++i) {
    const size_t ring = std::ranges::upper_bound(ends, radius_of(i)) - ends.begin();
    sums[ring] += std::log(shape[i]);
    ++counts[ring];
  }
  for (size_t ring = 0; ring < sums.size(); ++ring)
    sums[ring] = std::exp(sums[ring] / counts[ring]);
  return sums;
}

std::vector<double> smoothed_spectrum(const Shape& shape, const Rings& measured,
                                      const Rings& wanted) {
  Shape leaning{};
  for (Index i = 1; i < spectrum_area; ++i)
    leaning[i] = std::clamp(shape[i] / ring_curve(measured, radius_of(i)), 0.4, 2.5);
  leaning[0] = 1;
  std::vector<double> spectrum(spectrum_area);
  for (Index i = 0; i < spectrum_area; ++i) {
    double sum = 0;
    for (Index k = 0; k < 9; ++k) {
      const Index u = std::clamp<Index>(i / spectrum_side + k / 3 - 1, 0, spectrum_side - 1);
      const Index v = std::clamp<Index>(i % spectrum_side + k % 3 - 1, 0, spectrum_side - 1);
      sum += leaning[u * spectrum_side + v];
    }
    spectrum[i] = ring_curve(wanted, radius_of(i)) * sum / 9;
  }
  return spectrum;
}

}  // namespace sigloom::noise
