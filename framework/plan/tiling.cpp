#include "plan/tiling.hpp"

#include <algorithm>

#include "plan/needs.hpp"

namespace sigloom::framework {
namespace {

/// A tile's input and output then fit the second-level cache together.
constexpr Index tile_samples = Index{1} << 16;

struct Cost {
  Index samples = 0;  // of the largest view
  Index bytes = 0;
};

class Tiler {
 public:
  Tiler(const Step& step, size_t task, Index thickness)
      : step_(step),
        index_(task),
        task_(step.tasks()[task]),
        slab_(task_slab(step, task, {0, std::min(thickness, step.slices)})),
        tile_(slab_) {
    for (int i = carries() ? 1 : 0; i < slab_.rank; ++i) {
      if (task_.granule[i] > 0 && task_.preferred[i] > 0) shorten(i, task_.preferred[i]);
      const Index cap = step.context().settings().tile;
      if (task_.granule[i] > 0 && cap > 0 && slab_.axes[i] != 'c') shorten(i, cap);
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
    while (cost(tile_).bytes > step_.context().settings().memory / 16) {
      if (!halve(
              [this](const Box& half) { return 10 * cost(half).bytes < 9 * cost(tile_).bytes; })) {
        break;
      }
    }
    return finished();
  }

 private:
  /// Then a slab is not cut along its outermost axis, so that its tiles may run side by side.
  bool carries() const { return task_.carry != SIGLOOM_CARRY_NOTHING; }

  void shorten(int axis, Index length) {
    tile_.shape[axis] = std::min(tile_.shape[axis], round_up(length, task_.granule[axis]));
  }

  /// Long enough that the halo is a small share, and that rows fill vectors.
  Index floor_of(int axis) const {
    const char name = slab_.axes[axis];
    if (name == 'c' && slab_.shape[axis] <= 8 && step_.streams) return slab_.shape[axis];
    Index least = row_axis(slab_)[0] == name ? 64 : 1;
    for (const sigloom_task_input& input : task_.inputs) {
      const Box box = input_box(step_, input);
      for (int i = 0; i < box.rank; ++i) {
        const sigloom_need& need = input.needs[i];
        if (need.mode == SIGLOOM_NEED_SAME && need.follows == name) {
          least = std::max(least, 4 * (need.before + need.after));
        } else if (need.mode == SIGLOOM_NEED_MAPPED && box.axes[i] == name) {
          least = std::max<Index>(least, 16);
        }
      }
    }
    return least;
  }

  /// Halves the axis that is longest beside its floor, of those for which that `pays`.
  template <class Pays>
  bool halve(const Pays& pays) {
    std::vector<std::pair<double, int>> candidates;
    for (int i = carries() ? 1 : 0; i < tile_.rank; ++i) {
      const bool few_channels = tile_.axes[i] == 'c' && step_.pointwise;
      if (task_.granule[i] == 0 || few_channels || tile_.shape[i] <= task_.granule[i] ||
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
      if (length >= 64 && row_axis(tile_)[0] == tile_.axes[axis]) length = round_up(length, 16);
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
    Cost total;
    Index largest = 0;
    const auto add = [&](const Box& region, Type type) {
      const Index count = std::min(region.count(), Index{1} << 48);
      total.samples = std::max(total.samples, count);
      total.bytes += count * size_of(type);
      largest = std::max(largest, count * size_of(type));
    };
    for (size_t i = 0; i < task_.inputs.size(); ++i) {
      add(input_region(step_, index_, i, tile), static_cast<Type>(task_.inputs[i].type));
    }
    for (size_t i = 0; i < task_.outputs.size(); ++i) {
      const auto [port, plane] = task_.outputs[i];
      add(output_region(step_, index_, i, tile), step_.outputs[port].planes[plane].type);
    }
    const double working = task_.working_copies * static_cast<double>(largest);
    total.bytes += task_.working_bytes + static_cast<Index>(std::min(working, 0x1p56));
    return total;
  }

  Tiling finished() const {
    Tiling tiling;
    for (int i = 0; i < tile_.rank; ++i) tiling.shape[i] = std::max<Index>(tile_.shape[i], 1);
    if (carries()) tiling.shape[0] = open_length;
    tiling.bytes = slab_.count() > 0 ? cost(tile_).bytes : 0;
    return tiling;
  }

  const Step& step_;
  size_t index_;
  const DeclaredTask& task_;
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

Tiling choose_tiling(const Step& step, size_t task, Index thickness) {
  return Tiler(step, task, thickness).run();
}

}  // namespace sigloom::framework
