#include <numbers>
#include <sigloom/geometry.hpp>

#include "common/resample/options.hpp"
#include "sinc/ops.hpp"
#include "sinc/polar.hpp"

namespace sigloom::sinc {
namespace {

using namespace resample;

/// The version, then the image's height and width, the centre, the radial step, and the numbers of
/// angles and radii.
constexpr std::string_view grid_key = "sinc.polar";
constexpr double grid_version = 1;
/// What describes the Cartesian grid waits under this prefix for the inverse.
constexpr std::string_view kept_prefix = "sinc.cartesian.";

Vector center_of(const Plan& plan, Index height, Index width) {
  return plan.has("center") ? vector_of(plan, "center", 2) : middle({height, width, 1, 1});
}

double corner_distance(const PolarGrid& grid) {
  return std::hypot(std::max(grid.center_y, static_cast<double>(grid.height - 1) - grid.center_y),
                    std::max(grid.center_x, static_cast<double>(grid.width - 1) - grid.center_x));
}

/// By default the samples are at most one pixel apart everywhere, out to the farthest corner.
PolarGrid forward_grid(const Plan& plan, const Box& box) {
  const Vector center = center_of(plan, box.size('y'), box.size('x'));
  PolarGrid grid{box.size('y'), box.size('x'), center[0], center[1]};
  const double radius = plan.number("radius", std::max(std::ceil(corner_distance(grid)), 1.0));
  if (radius > 1e8) refuse("radius", "the 'radius' around this 'center' is too large");
  grid.angles = 2 * fast_fft_length(static_cast<Index>(std::ceil(std::numbers::pi * radius)));
  grid.radii = static_cast<Index>(std::ceil(radius)) + 1;
  if (plan.has("size")) {
    const Vector size = vector_of(plan, "size", 2);
    grid.angles = static_cast<Index>(size[0]);
    grid.radii = static_cast<Index>(size[1]);
  }
  grid.step = radius / static_cast<double>(grid.radii - 1);
  return grid;
}

PolarGrid inverse_grid(const Plan& plan, const Box& box) {
  const Values& metadata = plan.input().metadata;
  PolarGrid grid{.angles = box.size('y'), .radii = box.size('x')};
  if (grid.radii < 2)
    fail("the data is ", box.describe(), ", but a polar image has two radii or more");
  if (plan.has("size")) {
    const Vector size = vector_of(plan, "size", 2);
    grid.height = static_cast<Index>(size[0]);
    grid.width = static_cast<Index>(size[1]);
    const Vector center = center_of(plan, grid.height, grid.width);
    grid.center_y = center[0];
    grid.center_x = center[1];
    grid.step = plan.number("radius", std::ceil(corner_distance(grid))) /
                static_cast<double>(grid.radii - 1);
    return grid;
  }
  if (plan.has("center") || plan.has("radius")) {
    refuse("size", "the inverse takes 'center' and 'radius' only together with 'size'");
  }
  if (!metadata.has(grid_key)) {
    refuse("size",
           "the data does not say what image it came from; give 'size', or keep the polar "
           "image in a .npz file");
  }
  const std::vector<double>& kept = metadata.numbers(grid_key);
  const auto in_range = [](double value) { return std::abs(value) <= farthest; };
  if (kept.size() != 8 || kept[0] != grid_version || !std::ranges::all_of(kept, in_range) ||
      kept[1] < 1 || kept[2] < 1 || kept[5] < 1e-16) {
    refuse("size", "the metadata ", grid_key, " is damaged or from a later version; give 'size'");
  }
  if (kept[6] != static_cast<double>(grid.angles) || kept[7] != static_cast<double>(grid.radii)) {
    refuse("size", "the data is ", box.describe(), ", but was made with ", kept[6], " angles and ",
           kept[7], " radii; describe its grid by 'size', 'center' and 'radius'");
  }
  return {static_cast<Index>(kept[1]),
          static_cast<Index>(kept[2]),
          kept[3],
          kept[4],
          kept[5],
          grid.angles,
          grid.radii};
}

void set_grid_aside(Values& metadata, const PolarGrid& grid) {
  const Values before = metadata;
  forget_grid(metadata, "yx");
  for (const auto& [key, value] : before.entries()) {
    if (!metadata.has(key)) metadata.set(concat(kept_prefix, key), value);
  }
  metadata.set(grid_key,
               std::vector{grid_version, static_cast<double>(grid.height),
                           static_cast<double>(grid.width), grid.center_y, grid.center_x, grid.step,
                           static_cast<double>(grid.angles), static_cast<double>(grid.radii)});
}

void restore_grid(Values& metadata, bool same_grid) {
  const Values before = metadata;
  metadata.erase(grid_key).erase(kept_prefix.substr(0, kept_prefix.size() - 1));
  for (const auto& [key, value] : before.entries()) {
    if (same_grid && key.starts_with(kept_prefix))
      metadata.set(key.substr(kept_prefix.size()), value);
  }
}

void plan_polar(Plan& plan) {
  const Box& box = plan.input().planes.at(0).box;
  const bool inverse = plan.flag("inverse");
  if (!box.has('y') || !box.has('x')) fail("the data is ", box.describe(), ", but needs y and x");
  const PolarGrid grid = inverse ? inverse_grid(plan, box) : forward_grid(plan, box);
  if (grid.angles % 2 != 0) refuse("size", "the number of angles, the first 'size', must be even");
  const PolarReading reading{plan.integer("zoom"), static_cast<int>(plan.integer("order")), {}};
  plan.each_plane([&](Task& task, size_t index) {
    Box& plane = plan.output().planes[index].box;
    if (plane.size('y') != box.size('y') || plane.size('x') != box.size('x')) {
      fail("the planes differ in size; use color to=rgb first");
    }
    plane.resize('y', inverse ? grid.height : grid.angles)
        .resize('x', inverse ? grid.width : grid.radii);
    const Index frame = box.size('y') * box.size('x') * size_of(task.input().type());
    task.input().whole("yx");
    task.working_memory(0, frame * (inverse ? 2 : 1) * (2 * reading.zoom * reading.zoom + 1));
    task.run_real([=, fill = fill_of(plan, index)]<class Real>(const Tile& tile) {
      const auto convert = [&](const Box& at, const View<Real>& output,
                               const View<const Real>& input) {
        const PolarReading filled{reading.zoom, reading.order, fill.of_channel(at.begin('c'))};
        (inverse ? from_polar<Real> : to_polar<Real>)(tile.host(), grid, filled, input, output);
      };
      for_each_slice_at("yx", convert, tile.output<Real>(), tile.input<Real>());
    });
  });
  if (inverse) return restore_grid(plan.output().metadata, !plan.has("size"));
  set_grid_aside(plan.output().metadata, grid);
}

}  // namespace

Op polar_op() {
  return {.name = "sinc.polar",
          .help =
              "Resample an image to polar coordinates, or back\n"
              "Rows are angles, counter-clockwise from the x axis; columns are radii from 0.",
          .example = "generate size=[48,64] sinc.polar sinc.polar inverse=true",
          .parameters =
              {flag("inverse", "From polar coordinates to the image"),
               integer("size",
                       "[angles, radii]; for the inverse, [height, width] if the "
                       "data does not carry them")
                   .list()
                   .range(2, 1e9),
               number("center", "The pole, as [y, x]; the middle if not given")
                   .list()
                   .range(-farthest, farthest),
               number("radius", "Of the last column, in pixels; the farthest corner if not given")
                   .range(1e-6, 1e8),
               integer("zoom", "The sinc zoom before samples are read").initial("2").range(1, 32),
               integer("order", "The degree of the polynomial that reads them; 1 is bilinear")
                   .initial("7")
                   .range(0, 15),
               fill_parameter},
          .plan = plan_polar};
}

}  // namespace sigloom::sinc
