#include "common/noise/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <tuple>

namespace sigloom::noise {
namespace {

constexpr Index block_samples = 64;
using Samples = std::array<double, block_samples>;

class BlockTransform {
 public:
  BlockTransform(Index rows, Index columns)
      : width(std::min(columns, block_samples / std::min<Index>(rows, 8))),
        height(std::min(rows, block_samples / width)),
        down_(dct_matrix(height)),
        across_(dct_matrix(width)),
        order_(height * width) {
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::stable_sort(order_, {},
                             [this](Index i) { return i / width * width + i % width * height; });
  }

  Index low_count() const { return (height * width - 1) / 3; }
  Index high_count() const { return height * width - 1 - low_count(); }

  /// The mean squares of the lower third of the frequencies, without the mean, and of the rest.
  std::pair<double, double> energies(const Samples& samples) const {
    Samples columns{};
    for (Index v = 0; v < height; ++v) {
      for (Index y = 0; y < height; ++y) {
        for (Index x = 0; x < width; ++x)
          columns[v * width + x] += down_[v * height + y] * samples[y * width + x];
      }
    }
    std::pair<double, double> sums;
    for (Index rank = 1; rank < height * width; ++rank) {
      const double* const row = &columns[order_[rank] / width * width];
      const double value =
          std::inner_product(row, row + width, &across_[order_[rank] % width * width], 0.0);
      (rank <= low_count() ? sums.first : sums.second) += value * value;
    }
    return {sums.first / static_cast<double>(std::max<Index>(low_count(), 1)),
            sums.second / static_cast<double>(high_count())};
  }

  Index width;
  Index height;

 private:
  std::vector<double> down_;
  std::vector<double> across_;
  std::vector<Index> order_;
};

bool is_constant(const Samples& samples, Index count) {
  return std::count(samples.begin(), samples.begin() + count, samples[0]) == count;
}

}  // namespace

std::vector<double> dct_matrix(Index size) {
  std::vector<double> matrix;
  matrix.reserve(size * size);
  const auto n = static_cast<double>(size);
  for (Index k = 0; k < size; ++k) {
    for (Index i = 0; i < size; ++i) {
      const double angle = std::numbers::pi * static_cast<double>((2 * i + 1) * k) / (2 * n);
      matrix.push_back(std::sqrt((k == 0 ? 1 : 2) / n) * std::cos(angle));
    }
  }
  return matrix;
}

Estimator::Estimator(std::vector<double> mixes, Index channels)
    : mixes_(std::move(mixes)),
      channels_(channels),
      blocks_(mixes_.size() / channels),
      lowest_(HUGE_VAL),
      highest_(-HUGE_VAL) {}

void Estimator::add(const View<const double>& picture, Index blocks) {
  const Index rows = picture.box.shape[1];
  const Index columns = picture.box.shape[2];
  if (rows * columns < 4) return;
  const BlockTransform transform(rows, columns);
  const Index count = transform.height * transform.width;
  freedom_ = transform.high_count();
  // Blocks overlap by half in a small picture, and stand apart in a large one.
  const double area = static_cast<double>(rows * columns) / static_cast<double>(blocks * count);
  const double spread = std::max(0.5, transform.height == rows ? area : std::sqrt(area));
  const auto stride = [spread](Index side) {
    return static_cast<Index>(std::ceil(spread * static_cast<double>(side)));
  };
  for (Index top = 0; top + transform.height <= rows; top += stride(transform.height)) {
    for (Index left = 0; left + transform.width <= columns; left += stride(transform.width)) {
      std::vector<Samples> components(blocks_.size());
      Block block{0, 0, HUGE_VAL, -HUGE_VAL};
      for (Index c = 0; c < channels_; ++c) {
        double sum = 0;
        for (Index i = 0; i < count; ++i) {
          const double value = picture(c, top + i / transform.width, left + i % transform.width);
          if (std::isfinite(value))
            std::tie(lowest_, highest_) =
                std::pair(std::min(lowest_, value), std::max(highest_, value));
          for (size_t k = 0; k < components.size(); ++k)
            components[k][i] += mixes_[k * channels_ + c] * value;
          sum += value;
        }
        block.darkest = std::min(block.darkest, sum / static_cast<double>(count));
        block.brightest = std::max(block.brightest, sum / static_cast<double>(count));
      }
      for (size_t k = 0; k < components.size(); ++k) {
        if (is_constant(components[k], count)) continue;
        std::tie(block.low, block.high) = transform.energies(components[k]);
        if (std::isfinite(block.low + block.high)) blocks_[k].push_back(block);
      }
    }
  }
}

double Estimator::sigma_of(std::vector<Block> blocks) const {
  // The median of a chi-squared variable over its degrees of freedom, after Wilson and Hilferty.
  const double bias = std::pow(1 - 2 / (9 * static_cast<double>(freedom_)), 3);
  const auto median_sigma = [bias](std::span<Block> part) {
    std::ranges::nth_element(part, part.begin() + std::ssize(part) / 2, {}, &Block::high);
    return std::sqrt(part[part.size() / 2].high / bias);
  };
  const double reach = 3 * median_sigma(blocks);
  const auto inside = std::ranges::stable_partition(blocks, [&](const Block& block) {
    return block.darkest - lowest_ > reach && highest_ - block.brightest > reach;
  });
  const auto count = static_cast<size_t>(inside.begin() - blocks.begin());
  if (count >= std::max<size_t>(8, blocks.size() / 50)) blocks.resize(count);
  const size_t flattest = std::min(blocks.size(), std::max<size_t>(16, blocks.size() / 5));
  std::ranges::stable_sort(blocks, {}, &Block::low);
  // Any further block that is no rougher than that much noise makes the median steadier.
  const auto rest = std::span(blocks).subspan(flattest);
  const double first = median_sigma(std::span(blocks).first(flattest));
  const auto rough = std::ranges::upper_bound(rest, 1.1 * first * first, {}, &Block::low);
  return median_sigma({blocks.data(), flattest + static_cast<size_t>(rough - rest.begin())});
}

std::vector<double> Estimator::sigmas() const {
  std::vector<double> result;
  result.reserve(blocks_.size());
  for (const std::vector<Block>& blocks : blocks_)
    result.push_back(blocks.empty() ? 0 : sigma_of(blocks));
  return result;
}

// Noise that is not Gaussian ties the two energies together, so here the flat blocks are those of
// the least ratio between them, which says nothing about their sum.
std::vector<Estimator::Level> Estimator::levels() const {
  std::vector<Block> blocks = blocks_[0];
  std::ranges::stable_sort(blocks, {}, &Block::darkest);
  const size_t bins = std::min(blocks.size(), std::clamp<size_t>(blocks.size() / 48, 1, 16));
  const auto energy = [](const Block& block) { return (block.low + 2 * block.high) / 3; };
  std::vector<Level> levels;
  for (size_t bin = 0; bin < bins; ++bin) {
    const size_t first = bin * blocks.size() / bins;
    std::span<Block> part(&blocks[first], (bin + 1) * blocks.size() / bins - first);
    std::ranges::stable_sort(
        part, {}, [](const Block& block) { return block.low / (block.low + block.high); });
    part = part.first((part.size() + 3) / 4);
    std::ranges::stable_sort(part, {}, energy);
    const double limit = 3 * energy(part[part.size() / 2]);
    while (energy(part.back()) > limit) part = part.first(part.size() - 1);
    Level& level = levels.emplace_back();
    for (const Block& block : part) {
      level.mean += block.darkest / static_cast<double>(part.size());
      level.variance += energy(block) / static_cast<double>(part.size());
    }
  }
  return levels;
}

}  // namespace sigloom::noise
