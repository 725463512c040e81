#include "lpa/maps.hpp"

namespace sigloom::lpa {
namespace {

/// Each window that is drawn stands in the middle of a cell of its own.
Index cell_length(const Triple& reach, size_t axis) { return 2 * reach[axis] + 1; }

/// Draws the windows of the cells' middles that lie in this row, as far as they lie in its slice.
template <class Real>
void draw_windows(const Direction& direction, const Triple& reach, const Choice<Real>& choice,
                  const View<Real>& picture) {
  if ((picture.box.origin[0] + choice.y) % cell_length(reach, 1) != reach[1]) return;
  for (Index x = reach[2]; x < picture.box.shape[1]; x += cell_length(reach, 2)) {
    const Scale& scale = direction.scales[static_cast<size_t>(choice.scales[x])];
    if (scale.weight == 0) continue;
    for (const auto& [offset, weight] : scale.taps) {
      const Index row = choice.y + offset[1];
      const Index column = x + offset[2];
      if (offset[0] == 0 && row < picture.box.shape[0] && column < picture.box.shape[1])
        picture(row, column) = 1;
    }
  }
}

}  // namespace

SideOutput SideOutputs::add(size_t port, Index layers) {
  if (!plan_.wants(port)) return {};
  Dataset& dataset = plan_.output(port);
  dataset.metadata = plan_.input().metadata;
  dataset.metadata.erase(meta::all_color).erase("local");
  Plane plane = plan_.output().planes[plane_];
  Box& box = plane.forget_units().box.resize('c', plan_.input().color_channels(plane_));
  SideOutput output{count_++};
  if (layers > 1) {
    const std::string inner = inner_axes(box, 2);
    output.layer_axis = inner.size() == 1 || box.has('z') ? 'd' : 'z';
    // Behind the outermost axis, if there is one beside the picture's, so that slabs can be cut.
    box.insert(box.find(inner[0]), output.layer_axis, layers);
  }
  task_.write(port, dataset.planes.size()).uncut("c");
  dataset.planes.push_back(std::move(plane));
  return output;
}

ScaleMaps::ScaleMaps(SideOutputs& outputs, size_t first_port, const Frame& frame,
                     const Adaptation& adaptation)
    : scale(outputs.add(first_port, std::ssize(adaptation.directions))),
      deviation(outputs.add(first_port + 1, std::ssize(adaptation.directions))),
      neighborhood(outputs.add(first_port + 2)) {
  for (size_t i = 1; neighborhood && i < 3; ++i)
    outputs.task().align(frame.axes[i], cell_length(adaptation.reach(), i));
}

template <class Real>
Receiver<Real> ScaleMaps::observer(const Adaptation& adaptation, const Frame& frame,
                                   const Tile& tile, const Box& position,
                                   const Slice<Real>& slice) const {
  if (!scale && !deviation && !neighborhood) return {};
  const auto part = [&](const SideOutput& output) {
    return output.view<Real>(tile, frame, position).crop(slice.region);
  };
  const View<Real> picture = part(neighborhood).arrange(frame.axes.substr(1));
  if (neighborhood) fill(picture, 0);
  return [&adaptation, &slice, picture, lengths = part(scale), deviations = part(deviation),
          reach = adaptation.reach()](const Choice<Real>& choice) {
    const Direction& direction = adaptation.directions[choice.direction];
    for (Index x = 0; x < slice.region.shape[2]; ++x) {
      const Scale& chosen = direction.scales[static_cast<size_t>(choice.scales[x])];
      if (lengths.data != nullptr)
        lengths(choice.direction, 0, choice.y, x) = static_cast<Real>(chosen.length);
      if (deviations.data != nullptr)
        deviations(choice.direction, 0, choice.y, x) =
            static_cast<Real>(slice.sigma * chosen.deviation);
    }
    if (picture.data != nullptr) draw_windows(direction, reach, choice, picture);
  };
}

template Receiver<float> ScaleMaps::observer(const Adaptation&, const Frame&, const Tile&,
                                             const Box&, const Slice<float>&) const;
template Receiver<double> ScaleMaps::observer(const Adaptation&, const Frame&, const Tile&,
                                              const Box&, const Slice<double>&) const;

void run_fusion(Plan& plan, Task& task, size_t plane, const Frame& frame,
                const Adaptation& adaptation, const std::vector<double>& sigmas) {
  SideOutputs outputs(plan, task, plane);
  const ScaleMaps maps(outputs, 1, frame, adaptation);
  frame.shape(task, adaptation.reach());
  task.working_memory(2).run_real([=]<class Real>(const Tile& tile) {
    const auto estimate = [&](const Box& position, const Slice<Real>& slice,
                              const View<Real>& out) {
      fuse(adaptation, slice, out, maps.observer(adaptation, frame, tile, position, slice));
    };
    for_each_tile_slice<Real>(tile, frame, sigmas, estimate);
  });
}

}  // namespace sigloom::lpa
