#include <sigloom/geometry.hpp>

#include "radon/exact/one_slope.hpp"
#include "radon/ops.hpp"
#include "radon/options.hpp"

namespace sigloom::radon {
namespace {

struct Slant {
  Index sector;
  std::vector<double> slopes;
};

/// The axis along which a sector's intercepts lie, and the other way round.
Index intercept_axis(Index sector, Index rank) { return rank == 2 ? 1 - sector : sector; }

/// (4.76) to (4.86): the normal over its largest component.
Slant slant_of_normal(const std::vector<double>& normal) {
  const auto size = [](double value) { return std::abs(value); };
  const Index axis = std::ranges::max_element(normal, {}, size) - normal.begin();
  if (normal[axis] == 0) refuse("normal", "'normal' must not be 0");
  Slant slant{intercept_axis(axis, std::ssize(normal)), {}};
  for (Index i = 0; i < std::ssize(normal); ++i) {
    if (i != axis) slant.slopes.push_back(0 - normal[i] / normal[axis]);
  }
  return slant;
}

Slant read_slant(const Values& parameters) {
  if (parameters.has("normal") == parameters.has("slope")) {
    refuse("slope", "give either 'slope', with 'sector', or 'normal'");
  }
  const bool by_normal = parameters.has("normal");
  const char* const name = by_normal ? "normal" : "slope";
  const Index rank = std::ssize(parameters.numbers(name)) + (by_normal ? 0 : 1);
  if (rank != 2 && rank != 3) {
    refuse(name, "'", name, "' takes ", by_normal ? "[y, x] or [z, y, x]" : "one value or two");
  }
  if (by_normal && parameters.has("sector")) refuse("sector", "'normal' decides the sector");
  if (by_normal) return slant_of_normal(parameters.numbers(name));
  if (parameters.integer("sector", 0) >= rank) refuse("sector", "an image has the sectors 0 and 1");
  return {parameters.integer("sector", 0), parameters.numbers(name)};
}

void plan_slant_stack(Plan& plan) {
  const Slant slant = read_slant(plan);
  const Index rank = std::ssize(slant.slopes) + 1;
  const std::string axes = rank == 2 ? "yx" : "zyx";
  std::string arranged = axes;
  const auto moved = arranged.begin() + intercept_axis(slant.sector, rank);
  std::rotate(moved, moved + 1, arranged.end());
  plan.host().report("sector", slant.sector);
  plan.host().report("slope", slant.slopes);
  plan.each_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index].forget_units();
    if (inner_axes(plane.box, rank) != axes || plane.box.count() == 0) {
      fail("these slopes need the axes ", axes, ", but the data is ", plane.box.describe());
    }
    const Grid grid = Grid::around(lengths_along(plane.box, axes));
    plane.box = with_axes(plane.box, axes, "x", {grid.period()});
    task.input().whole(axes);
    task.working_memory(2.0 * static_cast<double>(rank));
    task.run_real([=]<class Real>(const Tile& tile) {
      std::vector<double> sums(grid.period());
      const auto each = [&](const Box& position, const View<const Real>& samples) {
        SlopeSums(tile.host(), samples, grid.period())(slant.slopes, 1,
                                                       static_cast<double>(grid.top()), sums);
        std::ranges::copy(sums, tile.output<Real>().crop(position).data);
      };
      for_each_slice_at(arranged, each, tile.input<Real>());
    });
  });
  forget_grid(plan.output().metadata, axes);
}

}  // namespace

Op slant_stack_op() {
  return {.name = "radon.slant_stack",
          .help =
              "Sum along the lines, or the planes, of one slope\n"
              "This is one projection of radon.forward, at any slope, with the intercept 0 in the "
              "middle. The sector and the slopes of a normal are reported.",
          .example = "generate pattern=phantom size=[32,32] radon.slant_stack slope=0.3",
          .inputs = {Port("image", "An image or a volume", "array")},
          .outputs = {Port("image", "The sum at each intercept", "array")},
          .parameters = {number("slope", "One for lines, or two for planes").list().range(-1, 1),
                         integer("sector", "As in radon.forward; by default 0").range(0, 2),
                         number("normal",
                                "Of the lines or planes, [y, x] or [z, y, x], in place of both")
                             .list()
                             .range(-1e12, 1e12)},
          .check = [](const Values& parameters) { read_slant(parameters); },
          .plan = plan_slant_stack};
}

}  // namespace sigloom::radon
