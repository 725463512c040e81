#include "core/shared.hpp"

namespace sigloom::core {

std::pair<double, double> nominal_range(const Plane& plane) {
  const Value* range = plane.metadata.find(meta::range);
  if (range == nullptr || range->numbers.size() != 2) return plane.source_range();
  return {range->numbers[0], range->numbers[1]};
}

void warn_of_shifted_colors(const Plan& plan) {
  const int chroma = plan.input().find("Cb");
  if (chroma < 0 || !is_integer(plan.input().planes[chroma].source_type) || !plan.running()) return;
  plan.host().warn(
      "Cb and Cr are changed like Y, which shifts the colours; first use `color to=rgb`");
}

void scan(const Plan& plan, size_t port, size_t plane,
          const std::function<void(const View<const double>&)>& body) {
  const Box whole = plan.input(port).planes[plane].box;
  if (whole.rank == 0 || !plan.input(port).sliceable())
    return body(plan.sample<double>(port, plane));
  const Index length = whole.shape[0];
  const Index slice = Box(whole).resize(whole.axes[0], 1).count();
  const Index samples = std::min<Index>(plan.memory_budget() / 64, Index{1} << 22);
  const Index step = std::max<Index>(1, samples / std::max<Index>(slice, 1));
  for (Index first = 0; first < length; first += step) {
    const Box slab = Box(whole).set(whole.axes[0], first, std::min(step, length - first));
    body(plan.sample<double>(port, plane, slab));
  }
}

void copy_aligned(AnyView from, const AnyView& to) {
  from.box = to.box;
  copy(from, to);
}

TaskInput& copy_by_index(Task& task, size_t plane, Type type) {
  task.write(0, plane).run(
      [](const Tile& tile) { copy_aligned(tile.any_input(), tile.any_output()); });
  return task.read(0, plane, type).require_finite(false);
}

}  // namespace sigloom::core
