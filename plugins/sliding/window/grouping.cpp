#include "sliding/window/grouping.hpp"

#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <sigloom/array.hpp>

#include "sliding/window/grouping_kernels.hpp"
#include "sliding/window/kernels.hpp"

namespace sigloom::sliding {
namespace {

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
  const std::array<double, block_side> fade = block_taper();
  std::array<double, block_area> forward{};
  std::array<double, block_area> backward{};
  for (Index k = 0; k < block_side; ++k) {
    const double* const row = &analysis[k * block_side];
    const double* const dual = &synthesis[k * block_side];
    const double norm = std::sqrt(std::inner_product(row, row + block_side, row, 0.0));
    const double product = std::inner_product(row, row + block_side, dual, 0.0);
    for (Index i = 0; i < block_side; ++i) {
      forward[k * block_side + i] = row[i] / norm;
      backward[i * block_side + k] = dual[i] * norm / product * fade[i];
    }
  }
  return {BlockMap<Real>(forward.data()), BlockMap<Real>(backward.data())};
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

/// A pass over one tile, on copies that share one layout and are measured in the largest sigma. Its
/// blocks lie in the last two axes of the views, which may come in any order.
template <class Real>
class GroupFilter {
 public:
  GroupFilter(const View<const Real>& noisy, const GroupNoise<Real>& noise, bool relative)
      : box_(noisy.box),
        noise_(noise),
        relative_(relative),
        unit_(relative ? 1 : std::ranges::max(noise.sigmas)) {
    // An odd number of cache lines in a row, with room before it for the taper's sums.
    Box padded = box_;
    padded.shape[3] = (divide_up(box_.shape[3] + block_side, widest_vector) | 1) * widest_vector;
    for (Array<Real>* array : {&noisy_, &pilot_, &sums_, &weights_})
      *array = Array<Real>(padded, 0);
    take(noisy, noisy_);
  }

  /// Where a Wiener pass finds its guide, in this filter's unit.
  View<Real> pilot() const { return pilot_; }
  void take_pilot(const View<const Real>& pilot) { take(pilot, pilot_); }

  /// The rows of `out` are contiguous. It may be part of `pilot()`.
  void run(Grouping grouping, bool guided, const View<Real>& out, const Host& host) {
    // A pipe may end before it fills a block.
    grouping.depth = std::min<Index>(grouping.depth, std::bit_floor<size_t>(box_.shape[1]));
    grouping.step[0] = std::min(grouping.step[0], grouping.depth);
    if (std::exchange(used_, true)) {
      std::ranges::fill(sums_.samples(), Real{0});
      std::ranges::fill(weights_.samples(), Real{0});
    }
    accumulate(grouping, guided, out.box, host);
    normalize(out, out.data == pilot_.crop(out.box).data ? 1 : unit_);
  }

 private:
  void take(const View<const Real>& samples, const View<Real>& copy) const {
    const auto row = [scale = static_cast<Real>(1 / unit_)](const View<const Real>& from,
                                                            const View<Real>& to) {
      for (Index x = 0; x < from.box.shape[0]; ++x) to.data[x] = scale * from(x);
    };
    for_each_slice({&box_.axes[3], 1}, row, samples, copy.crop(samples.box));
  }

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

  /// The noise's variance at a block, in squared units.
  Real variance(Index c, const Triple& at, const Real* block) const {
    const double sigma = noise_.sigmas[c] / unit_;
    if (const View<const Real>& factors = noise_.factors; factors.data != nullptr) {
      const Real* factor = factors.row(c);
      for (int i = 1; i < 4; ++i) {
        const int own = box_.find(factors.box.axes[i]);
        const Index middle = box_.origin[own] + at[own - 1] + (own > 1 ? block_side / 2 : 0);
        factor +=
            ((i > 1 ? cell_under(middle, 0) : middle) - factors.box.origin[i]) * factors.stride[i];
      }
      return static_cast<Real>(sigma * sigma) * *factor;
    }
    if (!relative_) return static_cast<Real>(sigma * sigma);
    Real sum = 0;
    for (Index i = 0; i < block_area; ++i)
      sum += block[i / block_side * noisy_.stride[2] + i % block_side];
    return static_cast<Real>(std::max(std::pow(sigma * sum / block_area, 2), 1e-30));
  }

  void accumulate(const Grouping& grouping, bool guided, const Box& region, const Host& host) {
    const std::array<BlockMap<Real>, 2> maps = block_maps<Real>(!guided);
    const View<const Real> frames = (guided ? pilot_ : noisy_).slice('c', box_.origin[0]);
    Matcher<Real> matcher(
        grouping, frames,
        {box_.shape[1] - grouping.depth, box_.shape[2] - block_side, box_.shape[3] - block_side});
    const Array<Real> scratch(2 * grouping.size * grouping.depth * block_area);
    const Array<Real> variances(Box("cx", {box_.shape[0], block_area}), 1);
    const std::vector<double> basis(maps[0].left.begin(), maps[0].left.end());
    for (Index c = 0; c < box_.shape[0]; ++c) {
      if (!noise_.profiles[c].white())
        std::ranges::copy(noise_.profiles[c].variances(basis, block_side), variances.row(c));
    }
    const auto limit = static_cast<Real>(grouping.distance * grouping.depth * block_area *
                                         noise_.profiles[0].ring(0, 99));
    const std::vector<Index> rows = references(grouping, 1, region);
    const std::vector<Index> columns = references(grouping, 2, region);
    const auto filter = group_kernels<Real>().filter;
    for (const Index z : references(grouping, 0, region)) {
      for (const Index y : rows) {
        host.poll();
        for (const Index x : columns) {
          const Real* const block = frames.row(z, y, x);
          const std::span<const Index> offsets = matcher.match(
              {z, y, x}, limit * std::max(variance(0, {z, y, x}, block), Real{1e-12}));
          for (Index c = 0; c < box_.shape[0]; ++c) {
            const double level =
                grouping.threshold * grouping.threshold * variance(c, {z, y, x}, block);
            const Real weight =
                filter({offsets, noisy_.stride[2], noisy_.row(c), guided ? pilot_.row(c) : nullptr,
                        sums_.row(c), static_cast<Real>(std::max(level, 1e-24)), variances.row(c),
                        &maps[0], &maps[1], scratch.data});
            for (const Index offset : offsets) weights_.row(c)[offset] += weight;
          }
        }
      }
    }
  }

  /// The weights were noted at the blocks' corners, and are spread here by the taper.
  void normalize(const View<Real>& out, double unit) const {
    const std::array<double, block_side> fade = block_taper();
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
  GroupNoise<Real> noise_;
  bool relative_;
  double unit_;
  bool used_ = false;
  Array<Real> noisy_;
  Array<Real> pilot_;
  Array<Real> sums_;
  Array<Real> weights_;
};

/// `region` and what lies within `reach` of it, as far as `whole` goes.
Box surrounding(Box region, const Triple& reach, const Box& whole) {
  for (int i = 1; i < 4; ++i) {
    const char axis = region.axes[i];
    const Index first = std::max(region.begin(axis) - reach[i - 1], whole.begin(axis));
    region.set(axis, first, std::min(region.end(axis) + reach[i - 1], whole.end(axis)) - first);
  }
  return region;
}

/// Blocks that lie across each of the three axes in turn make different errors, which average out.
template <class Real>
void pass_in_turns(const Grouping& grouping, const GroupNoise<Real>& noise,
                   const View<const Real>& noisy, const View<const Real>& pilot,
                   const View<Real>& out, const Host& host) {
  std::array<Array<Real>, 3> results;
  const Box needed = surrounding(
      out.box, {grouping.reach()[1], grouping.reach()[1], grouping.reach()[1]}, noisy.box);
  host.parallel_for(std::ssize(results), [&](Index turn) {
    std::string axes(out.box.names());
    std::rotate(axes.begin() + 1, axes.begin() + 1 + turn, axes.end());
    GroupFilter<Real> filter(noisy.crop(needed).arrange(axes), noise, false);
    if (pilot.data != nullptr) filter.take_pilot(pilot.crop(needed).arrange(axes));
    results[turn] = Array<Real>(out.arrange(axes).box);
    filter.run(grouping, pilot.data != nullptr, results[turn], host);
  });
  const auto average = [](const View<Real>& to, const View<Real>& first, const View<Real>& second,
                          const View<Real>& third) {
    for (Index x = 0; x < to.box.shape[0]; ++x) to(x) = (first(x) + second(x) + third(x)) / 3;
  };
  for_each_slice({&out.box.axes[3], 1}, average, out, results[0].view(), results[1].view(),
                 results[2].view());
}

}  // namespace

std::array<double, block_side> block_taper() {
  std::array<double, block_side> taps{};
  for (Index i = 0; i < block_side; ++i) {
    const double place = 2.0 * static_cast<double>(i) / (block_side - 1) - 1;
    taps[i] = std::cyl_bessel_i(0.0, 2 * std::sqrt(1 - place * place));
  }
  return taps;
}

Triple Grouping::reach() const {
  const Index across = 2 * radius + block_side - 1;
  return {(2 * neighbors + 1) * depth - 1, across, across};
}

Groupings Groupings::for_pictures() {
  return {{{{.size = 16, .distance = 4.8, .threshold = 2.7}, {.size = 32, .distance = 0.64}}}};
}

// Noise that is itself smooth looks alike by chance, so groups are looser and filtered harder.
Groupings Groupings::for_grain() {
  return {{{{.step = {1, 4, 4}, .size = 16, .distance = 4.8, .threshold = 3},
            {.step = {1, 4, 4}, .size = 32, .distance = 1.5, .threshold = 1.25}}}};
}

// Two fifths of the work, for 0.1 to 0.3 dB.
Groupings Groupings::for_large_grain() {
  Groupings groupings = for_grain();
  for (Grouping& pass : groupings.passes) {
    pass.step = {1, 7, 7};
    pass.size /= 2;
  }
  return groupings;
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

Groupings Groupings::for_solids() {
  Groupings groupings = for_volumes();
  groupings.turns = true;
  for (Grouping& pass : groupings.passes) {
    pass.radius = 4;
    pass.neighbors = 2;
  }
  groupings.passes[0].threshold = 3;
  groupings.passes[1].distance = 1;
  groupings.passes[1].size = 8;
  return groupings;
}

Triple Groupings::reach() const {
  Triple sum = passes[0].reach();
  for (size_t i = 0; i < 3; ++i) sum[i] += passes[1].reach()[i];
  if (turns) sum[0] = sum[1];
  return sum;
}

template <class Real>
void filter_groups(const Groupings& groupings, const GroupNoise<Real>& noise,
                   const View<const Real>& noisy, const View<Real>& out, const Host& host) {
  if (!(static_cast<Real>(std::ranges::max(noise.sigmas)) >= std::numeric_limits<Real>::min()))
    return copy(noisy, out);
  const auto& [first, second] = groupings.passes;
  Triple reach = second.reach();
  if (groupings.turns) {
    reach[0] = reach[1];
    const Array<Real> pilot(surrounding(out.box, reach, noisy.box));
    pass_in_turns<Real>(first, noise, noisy, {}, pilot, host);
    return pass_in_turns<Real>(second, noise, noisy, pilot, out, host);
  }
  GroupFilter<Real> filter(noisy, noise, groupings.relative);
  filter.run(first, false, filter.pilot().crop(surrounding(out.box, reach, noisy.box)), host);
  filter.run(second, true, out, host);
}

template void filter_groups(const Groupings&, const GroupNoise<float>&, const View<const float>&,
                            const View<float>&, const Host&);
template void filter_groups(const Groupings&, const GroupNoise<double>&, const View<const double>&,
                            const View<double>&, const Host&);

}  // namespace sigloom::sliding
