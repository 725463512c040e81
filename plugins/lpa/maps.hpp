// Side outputs, and among them the maps of the choice of scales.
#pragma once

#include "lpa/options.hpp"

namespace sigloom::lpa {

inline Port scale_port() { return {"scale", "The chosen length, with an axis for the directions"}; }
inline Port deviation_port() { return {"deviation", "Of each direction's estimate, likewise"}; }
inline Port neighborhood_port() {
  return {"neighborhood", "The chosen windows of a grid of samples, as 1 on 0"};
}

/// A plane of a side output. It may have layers along an axis of its own.
struct SideOutput {
  int index = -1;  // among the task's outputs
  char layer_axis = '~';

  explicit operator bool() const { return index >= 0; }
  /// With the axis of the layers and the frame's three, at the other axes' `position`.
  template <class Real>
  View<Real> view(const Tile& tile, const Frame& frame, const Box& position) const {
    if (index < 0) return {};
    return tile.output<Real>(index).crop(position).arrange(layer_axis + frame.axes);
  }
};

/// Adds to a task the side outputs that are wanted, each shaped like its first output.
class SideOutputs {
 public:
  SideOutputs(Plan& plan, Task& task, size_t plane) : plan_(plan), task_(task), plane_(plane) {}
  SideOutput add(size_t port, Index layers = 1);
  Task& task() const { return task_; }

 private:
  Plan& plan_;
  Task& task_;
  size_t plane_;
  int count_ = 1;
};

struct ScaleMaps {
  SideOutput scale;
  SideOutput deviation;
  SideOutput neighborhood;

  /// For the three ports from `first_port` on.
  ScaleMaps(SideOutputs& outputs, size_t first_port, const Frame& frame,
            const Adaptation& adaptation);

  /// Fills them in for one slice at the other axes' `position`; empty if none is wanted.
  template <class Real>
  Receiver<Real> observer(const Adaptation& adaptation, const Frame& frame, const Tile& tile,
                          const Box& position, const Slice<Real>& slice) const;
};

/// Runs the task as `fuse` of its input, with the maps from port 1 on.
void run_fusion(Plan& plan, Task& task, size_t plane, const Frame& frame,
                const Adaptation& adaptation, const std::vector<double>& sigmas);

/// Calls `body(position, slice, out)` for each slice of the tile's first output.
template <class Real, class Body>
void for_each_tile_slice(const Tile& tile, const Frame& frame, const std::vector<double>& sigmas,
                         const Body& body) {
  const View<const Real> reference =
      tile.raw().input_count > 1 ? tile.input<Real>(1) : tile.input<Real>();
  const auto volume = [&](const Box& position, const View<Real>& out, const View<const Real>& noisy,
                          const View<const Real>& clean) {
    for (Index z = out.box.origin[0]; z < out.box.end(frame.axes[0]); ++z) {
      tile.host().poll();
      const View<Real> part = out.crop(frame.axes[0], z, 1);
      body(position, Slice<Real>{noisy, clean, part.box, sigmas[position.begin('c')]}, part);
    }
  };
  for_each_slice_at(frame.axes, volume, tile.output<Real>(), tile.input<Real>(), reference);
}

}  // namespace sigloom::lpa
