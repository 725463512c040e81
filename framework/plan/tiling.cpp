#include "plan/tiling.hpp"

#include <algorithm>
#include <sigloom/view.hpp>

namespace sigloom::framework {
namespace {

/// A tile's input and output then fit the second-level cache together.
constexpr Index tile_samples = Index{1} << 16;
/// A tile is cut until it takes this share of the budget, as far as its op allows.
constexpr Index tile_share = 16;
/// The least lengths of a tile: along a row, along a mapped axis, and in halos.
constexpr Index least_row = 64;
constexpr Index least_mapped = 16;
constexpr Index least_halos = 4;
constexpr Index vector_samples = 16;
/// So many channels stay together in a tile.
constexpr Index few_channels = 8;

struct Cost {
  Index samples = 0;  // of the largest view
  Index view_bytes = 0;
  Index bytes = 0;
};

Cost cost_of(const Outline& step, size_t index, const Box& tile, Position position) {
  const DeclaredTask& task = step.tasks()[index];
  Cost total;
  Index largest = 0;
  const auto add = [&](const Box& region, Type type) {
    const Index count = std::min(region.count(), Index{1} << 48);
    total.samples = std::max(total.samples, count);
    total.view_bytes += count * size_of(type);
    largest = std::max(largest, count * size_of(type));
  };
  for (size_t i = 0; i < task.inputs.size(); ++i) {
    add(input_region(step, index, i, tile, position), static_cast<Type>(task.inputs[i].type));
  }
  for (size_t i = 0; i < task.outputs.size(); ++i) {
    const auto [port, plane] = task.outputs[i];
    add(output_region(step, index, i, tile), step.outputs[port].storage.types[plane]);
  }
  const double working = task.working_copies * static_cast<double>(largest);
  total.bytes =
      total.view_bytes + task.working_bytes + static_cast<Index>(std::min(working, 0x1p56));
  return total;
}

class Tiler {
 public:
  Tiler(const Outline& step, size_t task, const TileLimits& limits)
      : step_(step),
        index_(task),
        task_(step.tasks()[task]),
        limits_(limits),
        slab_(task_slab(step, task, {0, std::min(limits.thickness, step.slices)})),
        tile_(slab_) {
    for (int i = first_cut(); i < slab_.rank; ++i) {
      if (task_.granule[i] > 0 && task_.preferred[i] > 0) shorten(i, task_.preferred[i]);
      if (task_.granule[i] > 0 && limits.side > 0 && slab_.axes[i] != 'c') shorten(i, limits.side);
      floors_[i] = task_.preferred[i] > 0 ? tile_.shape[i] : floor_of(i);
    }
  }

  Tiling run() {
    if (slab_.count() == 0) return finished();
    // A fused chain has its source and two buffers to keep there.
    const Index most = step_.pointwise ? tile_samples / 2 : tile_samples;
    while (cost(tile_).samples > most || tile_.count() > most) {
      if (!halve([this, most](const Box& half) {
            return tile_.count() > most || 5 * cost(half).samples < 4 * cost(tile_).samples;
          })) {
        break;
      }
    }
    // The budget outranks every wish but the granule.
    floors_.fill(1);
    while (cost(tile_).bytes > limits_.memory / tile_share) {
      if (!halve(
              [this](const Box& half) { return 10 * cost(half).bytes < 9 * cost(tile_).bytes; })) {
        break;
      }
    }
    return finished();
  }

 private:
  /// A slab that carries state is not cut along its outermost axis, so that its tiles may run side
  /// by side.
  int first_cut() const { return task_.carries() ? 1 : 0; }

  void shorten(int axis, Index length) {
    tile_.shape[axis] = std::min(tile_.shape[axis], round_up(length, task_.granule[axis]));
  }

  /// Long enough that the halo is a small share, and that rows fill vectors.
  Index floor_of(int axis) const {
    const char name = slab_.axes[axis];
    if (name == 'c' && slab_.shape[axis] <= few_channels && step_.streams) return slab_.shape[axis];
    Index least = row_axis(slab_)[0] == name ? least_row : 1;
    for (const sigloom_task_input& input : task_.inputs) {
      const Box box = input_box(step_, input);
      for (int i = 0; i < box.rank; ++i) {
        const sigloom_need& need = input.needs[i];
        if (need.mode == SIGLOOM_NEED_SAME && need.follows == name) {
          least = std::max(least, least_halos * (need.before + need.after));
        } else if (need.mode == SIGLOOM_NEED_MAPPED && box.axes[i] == name) {
          least = std::max(least, least_mapped);
        }
      }
    }
    return least;
  }

  /// Halves the axis that is longest beside its floor, of those for which that `pays`.
  template <class Pays>
  bool halve(const Pays& pays) {
    std::vector<std::pair<double, int>> candidates;
    for (int i = first_cut(); i < tile_.rank; ++i) {
      const bool fused_channels = tile_.axes[i] == 'c' && step_.pointwise;
      if (task_.granule[i] == 0 || fused_channels || tile_.shape[i] <= task_.granule[i] ||
          tile_.shape[i] < 2 * floors_[i]) {
        continue;
      }
      const bool row = row_axis(tile_)[0] == tile_.axes[i];
      const double slack = static_cast<double>(tile_.shape[i]) / static_cast<double>(floors_[i]);
      // An axis with no halo costs nothing to cut; the outermost such goes first.
      candidates.emplace_back(floors_[i] == 1 && !row ? -1e30 : -slack, i);
    }
    std::ranges::sort(candidates);
    for (const auto& [rank, axis] : candidates) {
      Box half = tile_;
      Index length = divide_up(tile_.shape[axis], 2);
      if (length >= least_row && row_axis(tile_)[0] == tile_.axes[axis])
        length = round_up(length, vector_samples);
      half.shape[axis] = round_up(length, task_.granule[axis]);
      if (half.shape[axis] >= tile_.shape[axis] || !pays(half)) continue;
      tile_ = half;
      return true;
    }
    return false;
  }

  /// Of a tile of this shape in the middle of the domain.
  Cost cost(Box tile) const {
    for (int i = 0; i < tile.rank; ++i) {
      const Index length = task_.domain.shape[i] == open_length ? 0 : task_.domain.shape[i];
      if (task_.granule[i] > 0 && length > tile.shape[i]) {
        tile.origin[i] = (length - tile.shape[i]) / 2 / task_.granule[i] * task_.granule[i];
      }
    }
    return cost_of(step_, index_, tile, {limits_.pipe_length});
  }

  Tiling finished() const {
    Tiling tiling;
    for (int i = 0; i < tile_.rank; ++i) tiling.shape[i] = std::max<Index>(tile_.shape[i], 1);
    if (task_.carries()) tiling.shape[0] = open_length;
    const Cost taken = slab_.count() > 0 ? cost(tile_) : Cost();
    tiling.bytes = taken.bytes;
    tiling.view_bytes = taken.view_bytes;
    return tiling;
  }

  const Outline& step_;
  size_t index_;
  const DeclaredTask& task_;
  TileLimits limits_;
  Box slab_;
  Box tile_;
  std::array<Index, max_rank> floors_{};
};

}  // namespace

Index Tiling::count(const Box& slab) const {
  Index total = 1;
  for (int i = 0; i < slab.rank; ++i) total *= divide_up(slab.shape[i], shape[i]);
  return total;
}

Box Tiling::tile(const Box& slab, Index index) const {
  Box box = slab;
  for (int i = slab.rank - 1; i >= 0; --i) {
    const Index along = divide_up(slab.shape[i], shape[i]);
    const Index offset = index % along * shape[i];
    box.origin[i] += offset;
    box.shape[i] = std::min(shape[i], slab.shape[i] - offset);
    index /= along;
  }
  return box;
}

Tiling choose_tiling(const Outline& step, size_t task, const TileLimits& limits) {
  return Tiler(step, task, limits).run();
}

std::vector<Box> parts_of(const Outline& step, size_t task, const Tiling& tiling, const Box& tile,
                          Position position) {
  const DeclaredTask& declared = step.tasks()[task];
  const bool can_cut = step.streams && !declared.carries() && tile.shape[0] > declared.granule[0] &&
                       std::ranges::any_of(declared.inputs, [](const sigloom_task_input& input) {
                         return input.needs[0].mode == SIGLOOM_NEED_MAPPED;
                       });
  if (!can_cut || cost_of(step, task, tile, position).bytes <= 2 * tiling.bytes + mebibyte)
    return {tile};
  const char axis = tile.axes[0];
  const Index half = round_up(tile.shape[0] / 2, declared.granule[0]);
  const Box rest = Box(tile).set(axis, tile.origin[0] + half, tile.shape[0] - half);
  std::vector<Box> parts = parts_of(step, task, tiling, Box(tile).resize(axis, half), position);
  for (const Box& part : parts_of(step, task, tiling, rest, position)) parts.push_back(part);
  return parts;
}

}  // namespace sigloom::framework
