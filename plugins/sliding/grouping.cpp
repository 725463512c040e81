#include "sliding/grouping.hpp"

#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <sigloom/array.hpp>

#include "sliding/grouping_kernels.hpp"
#include "sliding/kernels.hpp"

namespace sigloom::sliding {
namespace {

/// A Kaiser window, which fades each block towards its edge.
std::array<double, block_side> taper() {
  std::array<double, block_side> taps{};
  for (Index i = 0; i < block_side; ++i) {
    const double place = 2.0 * static_cast<double>(i) / (block_side - 1) - 1;
    taps[i] = std::cyl_bessel_i(0.0, 2 * std::sqrt(1 - place * place));
  }
  return taps;
}

/// To the coefficients, which have unit noise, and back through the taper. The first pass takes the
/// biorthogonal spline wavelet 1.5, so that the pilot's errors are not those of the second's DCT.
template <class Real>
std::array<BlockMap<Real>, 2> block_maps(bool wavelet) {
  std::vector<double> analysis = transform_matrix(Transform::dct, block_side);
  std::vector<double> synthesis = analysis;
  if (wavelet) {
    using Taps = std::array<double, 10>;
    analysis = wavelet_matrix(Taps{3, -3, -22, 22, 128, 128, 22, -22, -3, 3},
                              Taps{0, 0, 0, 0, 1, -1, 0, 0, 0, 0}, block_side);
    synthesis = wavelet_matrix(Taps{0, 0, 0, 0, 1, 1, 0, 0, 0, 0},
                               Taps{3, 3, -22, -22, 128, -128, 22, 22, -3, -3}, block_side);
  }
  const std::array<double, block_side> fade = taper();
  std::array<BlockMap<Real>, 2> maps{};
  for (Index k = 0; k < block_side; ++k) {
    const double* const row = &analysis[k * block_side];
    const double* const dual = &synthesis[k * block_side];
    const double norm = std::sqrt(std::inner_product(row, row + block_side, row, 0.0));
    const double product = std::inner_product(row, row + block_side, dual, 0.0);
    for (Index i = 0; i < block_side; ++i) {
      maps[0].left[k * block_side + i] = maps[0].right[i * block_side + k] =
          static_cast<Real>(row[i] / norm);
      maps[1].left[i * block_side + k] = maps[1].right[k * block_side + i] =
          static_cast<Real>(dual[i] * norm / product * fade[i]);
    }
  }
  return maps;
}

/// Finds the blocks nearest to a reference. Positions count from the start of the view.
template <class Real>
class Matcher {
 public:
  Matcher(const Grouping& grouping, const View<const Real>& frames, const Triple& last)
      : grouping_(grouping),
        frames_(frames),
        last_(last),
        pitch_(round_up(2 * grouping.radius, widest_vector)),
        distances_((2 * grouping.neighbors + 1) * 2 * grouping.radius * pitch_),
        indices_(distances_.count()) {}

  /// The offset of each frame of each block, the reference first. Ties go to the earlier block.
  std::span<const Index> match(const Triple& at, Real limit) {
    const auto lowest = [&](int axis) { return std::max<Index>(at[axis] - grouping_.radius, 0); };
    const auto extent = [&](int axis) {
      return std::min(at[axis] + grouping_.radius - 1, last_[axis]) + 1 - lowest(axis);
    };
    const Index depth = grouping_.depth;
    const Index before = std::min(grouping_.neighbors, at[0] / depth);
    const Index layers = before + 1 + std::min(grouping_.neighbors, (last_[0] - at[0]) / depth);
    const Index rows = extent(1);
    const Real* const first = frames_.row(at[0] - before * depth, lowest(1), lowest(2));
    for (Index layer = 0; layer < layers; ++layer) {
      kernels_.measure({frames_.row(at[0], at[1], at[2]), first + layer * depth * frames_.stride[0],
                        frames_.stride[1], frames_.stride[0], depth, rows, extent(2),
                        distances_.data + layer * rows * pitch_, pitch_});
    }
    distances_[(before * rows + at[1] - lowest(1)) * pitch_ + at[2] - lowest(2)] = -1;
    offsets_.clear();
    for (const auto& [distance, index] : nearest(layers * rows * pitch_, limit)) {
      const auto row = index / static_cast<unsigned>(pitch_);
      const auto layer = row / static_cast<unsigned>(rows);
      const Index offset = first - frames_.data + layer * depth * frames_.stride[0] +
                           (row - layer * rows) * frames_.stride[1] + index - row * pitch_;
      for (Index z = 0; z < depth; ++z) offsets_.push_back(offset + z * frames_.stride[0]);
    }
    return offsets_;
  }

 private:
  using Candidate = std::pair<Real, unsigned>;

  /// Counting is far quicker than sorting, so first a bound is sought that few more than a group
  /// pass, starting from the last one. The result does not depend on it.
  std::span<const Candidate> nearest(Index count, Real limit) {
    const std::span<const Real> distances(distances_.data, count);
    Real low = 0;
    Real high = limit;
    bool bracketed = false;
    Real trial = std::min(bound_, limit);
    for (int round = 0; round < 12 && low < high; ++round) {
      const Index below = kernels_.count_below(distances, trial);
      (below < grouping_.size ? low : high) = trial;
      bracketed = bracketed || below >= grouping_.size;
      if (below >= grouping_.size && below <= grouping_.size + 6) break;
      const Real stride = 1 + static_cast<Real>(1 << round) / 8;
      trial = !bracketed ? std::min(trial * stride, limit)
                         : (low > 0 ? (low + high) / 2 : trial / stride);
    }
    bound_ = std::max(high, limit / 1024);
    candidates_.resize(kernels_.list_below(distances, high, indices_.data()));
    for (size_t i = 0; i < candidates_.size(); ++i)
      candidates_[i] = {distances[indices_[i]], static_cast<unsigned>(indices_[i])};
    const size_t kept = std::bit_floor(std::min<size_t>(candidates_.size(), grouping_.size));
    if (candidates_.size() > 64) {
      std::ranges::nth_element(candidates_, candidates_.begin() + kept);
      candidates_.resize(kept);
    }
    std::ranges::sort(candidates_);
    return std::span(candidates_).first(kept);
  }

  const GroupKernels<Real>& kernels_ = group_kernels<Real>();
  const Grouping& grouping_;
  View<const Real> frames_;
  Triple last_;
  Index pitch_;
  Array<Real> distances_;
  std::vector<Index> indices_;
  std::vector<Candidate> candidates_;
  std::vector<Index> offsets_;
  Real bound_ = std::numeric_limits<Real>::max();
};

/// Both passes over one tile, on copies that share one layout and are measured in the first sigma.
template <class Real>
class GroupFilter {
 public:
  GroupFilter(const View<const Real>& noisy, std::span<const double> sigmas, bool relative)
      : box_(noisy.box), sigmas_(sigmas), relative_(relative), unit_(relative ? 1 : sigmas[0]) {
    // An odd number of cache lines in a row, with room before it for the taper's sums.
    Box padded = box_;
    padded.shape[3] = (divide_up(box_.shape[3] + block_side, widest_vector) | 1) * widest_vector;
    for (Array<Real>* array : {&noisy_, &pilot_, &sums_, &weights_})
      *array = Array<Real>(padded, 0);
    const std::string row(1, box_.axes[3]);
    for_each_slice(
        row,
        [scale = static_cast<Real>(1 / unit_)](const View<const Real>& from, const View<Real>& to) {
          for (Index x = 0; x < from.box.shape[0]; ++x) to.data[x] = scale * from.data[x];
        },
        noisy, noisy_.view());
  }

  void run(const Groupings& groupings, const View<Real>& out, const Host& host) {
    Box wide = out.box;
    for (int i = 1; i < 4; ++i) {
      const Index reach = groupings.passes[1].reach()[i - 1];
      const char axis = wide.axes[i];
      const Index first = std::max(wide.begin(axis) - reach, box_.begin(axis));
      wide.set(axis, first, std::min(wide.end(axis) + reach, box_.end(axis)) - first);
    }
    accumulate(groupings.passes[0], false, wide, host);
    normalize(pilot_.crop(wide), 1);
    std::ranges::fill(sums_.samples(), Real{0});
    std::ranges::fill(weights_.samples(), Real{0});
    accumulate(groupings.passes[1], true, out.box, host);
    normalize(out, unit_);
  }

 private:
  /// Those whose groups may touch `region`.
  std::vector<Index> references(const Grouping& grouping, int axis, const Box& region) const {
    const Index origin = box_.origin[axis + 1];
    const Index length = axis == 0 ? grouping.depth : block_side;
    const Index radius = axis == 0 ? grouping.neighbors * grouping.depth : grouping.radius;
    const Index last = box_.shape[axis + 1] - length;
    const Index begin = region.origin[axis + 1] - origin;
    const Index end = std::min(begin + region.shape[axis + 1] + radius, last + 1);
    std::vector<Index> places;
    for (Index at = std::max<Index>(begin - radius - length + 1, 0); at < end; ++at) {
      if ((origin + at) % grouping.step[axis] == 0 || at == last) places.push_back(at);
    }
    return places;
  }

  /// The noise's variance at a block, in squared units, for the first channel.
  Real variance(const Real* block) const {
    if (!relative_) return 1;
    Real sum = 0;
    for (Index i = 0; i < block_area; ++i)
      sum += block[i / block_side * noisy_.stride[2] + i % block_side];
    return static_cast<Real>(std::max(std::pow(sigmas_[0] * sum / block_area, 2), 1e-30));
  }

  void accumulate(const Grouping& grouping, bool guided, const Box& region, const Host& host) {
    const std::array<BlockMap<Real>, 2> maps = block_maps<Real>(!guided);
    const View<const Real> frames = (guided ? pilot_ : noisy_).slice('c', box_.origin[0]);
    Matcher<Real> matcher(
        grouping, frames,
        {box_.shape[1] - grouping.depth, box_.shape[2] - block_side, box_.shape[3] - block_side});
    const Array<Real> scratch(2 * grouping.size * grouping.depth * block_area);
    const auto limit = static_cast<Real>(grouping.distance * grouping.depth * block_area);
    const std::vector<Index> rows = references(grouping, 1, region);
    const std::vector<Index> columns = references(grouping, 2, region);
    const auto filter = group_kernels<Real>().filter;
    for (const Index z : references(grouping, 0, region)) {
      for (const Index y : rows) {
        host.poll();
        for (const Index x : columns) {
          const Real noise = variance(frames.row(z, y, x));
          const std::span<const Index> offsets = matcher.match({z, y, x}, limit * noise);
          for (Index c = 0; c < box_.shape[0]; ++c) {
            const double level = grouping.threshold * sigmas_[c] / sigmas_[0];
            const Real weight =
                filter({offsets, noisy_.stride[2], noisy_.row(c), guided ? pilot_.row(c) : nullptr,
                        sums_.row(c), static_cast<Real>(std::max(level * level * noise, 1e-30)),
                        &maps[0], &maps[1], scratch.data});
            for (const Index offset : offsets) weights_.row(c)[offset] += weight;
          }
        }
      }
    }
  }

  /// The weights were noted at the blocks' corners, and are spread here by the taper.
  void normalize(const View<Real>& out, double unit) const {
    const std::array<double, block_side> fade = taper();
    const Array<Real> line(2 * noisy_.stride[2] + 2 * widest_vector, 0);
    Real* const starts = line.data + block_side;
    Real* const totals = starts + noisy_.stride[2];
    const Index left = out.box.origin[3] - box_.origin[3];
    std::vector<Term<Real>> down;
    std::vector<Term<Real>> across(block_side);
    for (Index i = 0; i < block_side; ++i)
      across[i] = {starts + left - i, static_cast<Real>(fade[i] / unit)};
    const auto row = [&](const Box& at, const View<Real>& to, const View<Real>& sums,
                         const View<Real>& weights) {
      down.clear();
      for (Index i = 0; i < std::min(block_side, at.origin[2] - box_.origin[2] + 1); ++i)
        down.push_back({weights.data - i * weights_.stride[2], static_cast<Real>(fade[i])});
      kernels<Real>().mix(down, box_.shape[3], starts);
      kernels<Real>().mix(across, out.box.shape[3], totals);
      kernels<Real>().divide(sums.data + left, totals, out.box.shape[3], to.data);
    };
    for_each_slice_at({&box_.axes[3], 1}, row, out, sums_.view(), weights_.view());
  }

  Box box_;
  std::span<const double> sigmas_;
  bool relative_;
  double unit_;
  Array<Real> noisy_;
  Array<Real> pilot_;
  Array<Real> sums_;
  Array<Real> weights_;
};

}  // namespace

Triple Grouping::reach() const {
  const Index across = 2 * radius + block_side - 1;
  return {(2 * neighbors + 1) * depth - 1, across, across};
}

Groupings Groupings::for_pictures() {
  return {{{{.size = 16, .distance = 4.8, .threshold = 2.7}, {.size = 32, .distance = 0.64}}}};
}

// With more frames to draw on, a narrower search and fewer references do as well.
Groupings Groupings::for_video() {
  Groupings groupings = for_pictures();
  for (Grouping& pass : groupings.passes) {
    pass.step = {1, 4, 4};
    pass.radius = 8;
    pass.neighbors = 2;
    pass.size = 16;
  }
  return groupings;
}

// Slices differ gradually and do not move, which blocks two slices deep make use of.
Groupings Groupings::for_volumes() {
  Groupings groupings = for_video();
  for (Grouping& pass : groupings.passes) {
    pass.depth = 2;
    pass.neighbors = 1;
  }
  return groupings;
}

Triple Groupings::reach() const {
  Triple sum = passes[0].reach();
  for (size_t i = 0; i < 3; ++i) sum[i] += passes[1].reach()[i];
  return sum;
}

template <class Real>
void filter_groups(const Groupings& groupings, std::span<const double> sigmas,
                   const View<const Real>& noisy, const View<Real>& out, const Host& host) {
  if (!(static_cast<Real>(sigmas[0]) >= std::numeric_limits<Real>::min())) return copy(noisy, out);
  Groupings fitted = groupings;
  for (Grouping& pass : fitted.passes) {
    // A pipe may end before it fills a block.
    pass.depth = std::min<Index>(pass.depth, std::bit_floor<size_t>(noisy.box.shape[1]));
    pass.step[0] = std::min(pass.step[0], pass.depth);
  }
  GroupFilter<Real>(noisy, sigmas, groupings.relative).run(fitted, out, host);
}

template void filter_groups(const Groupings&, std::span<const double>, const View<const float>&,
                            const View<float>&, const Host&);
template void filter_groups(const Groupings&, std::span<const double>, const View<const double>&,
                            const View<double>&, const Host&);

}  // namespace sigloom::sliding
