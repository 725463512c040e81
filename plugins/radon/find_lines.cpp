// Finds lines one at a time: the strongest peak of the Radon transform is a line, whose pixels are
// then cleared, so that its side lobes are not taken for others.
#include "radon/exact/pseudopolar.hpp"
#include "radon/ops.hpp"
#include "radon/scan/geometry.hpp"
#include "radon/scans.hpp"

namespace sigloom::radon {
namespace {

/// In the cube, the line main = slope * other + intercept. The main axis is x in sector 0.
struct FoundLine {
  Index sector = 0;
  double slope = 0;
  double intercept = 0;
  double strength = 0;
};

struct Search {
  Index radius;
  float sign;  // 0 for either
};

/// The image less its mean over a square window, so that only thin features remain.
Array<float> without_background(const View<const float>& image, Index radius) {
  Array<float> detail(image.box);
  copy(image, detail.view());
  const auto smooth = [radius](const View<float>& line) {
    const Index length = line.box.shape[0];
    std::vector<double> sums{0};
    for (Index i = -radius; i < length + radius; ++i) {
      sums.push_back(sums.back() + line(border_index(i, length, Border::mirror)));
    }
    for (Index i = 0; i < length; ++i) {
      line(i) = static_cast<float>((sums[i + 2 * radius + 1] - sums[i]) /
                                   static_cast<double>(2 * radius + 1));
    }
  };
  for (const char* axis : {"x", "y"}) for_each_slice(axis, smooth, detail.view());
  const auto subtract = [](Index length, float* mean, const float* values) {
    for (Index x = 0; x < length; ++x) mean[x] = values[x] - mean[x];
  };
  for_each_row(subtract, detail.view(), image);
  return detail;
}

FoundLine strongest_line(const Grid& grid, const Array<float>& sums, float sign) {
  const auto merit = [sign](float sum) { return sign == 0 ? std::abs(sum) : sign * sum; };
  const Index at = &*std::ranges::max_element(sums.samples(), {}, merit) - sums.data;
  const Index slope = at % (grid.side + 1);
  const Index intercept = at / (grid.side + 1) % grid.period();
  return {at / sums.step('s'), static_cast<double>(slope) / static_cast<double>(grid.half()) - 1,
          static_cast<double>(intercept - grid.top()), sums[at]};
}

void clear_line(const Grid& grid, const FoundLine& line, Index radius, const View<float>& cube) {
  const View<float> turned = cube.arrange(sector_axes(grid, line.sector));
  const auto reach =
      static_cast<Index>(std::ceil(static_cast<double>(radius) * std::hypot(1, line.slope)));
  for (Index other = 0; other < grid.side; ++other) {
    const Index middle =
        grid.half() +
        std::llround(line.slope * static_cast<double>(other - grid.half()) + line.intercept);
    const Index end = std::min(middle + reach + 1, grid.side);
    for (Index main = std::max<Index>(middle - reach, 0); main < end; ++main)
      turned(main, other) = 0;
  }
}

/// The columns angle, y, x and strength. The point is the one nearest to the image's middle.
std::array<double, 4> describe(const FoundLine& line, const Box& image) {
  const double main = line.intercept / (1 + line.slope * line.slope);
  const double other = -line.slope * main;
  const double tilt = std::atan(line.slope) / degree;
  const auto middle = [&](char axis) {
    return std::floor(static_cast<double>(image.size(axis)) / 2);
  };
  if (line.sector == 0) return {90 + tilt, middle('y') + other, middle('x') + main, line.strength};
  return {std::fmod(180 - tilt, 180), middle('y') + main, middle('x') + other, line.strength};
}

void find_lines(const Tile& tile, const Search& search) {
  const View<const float> image = tile.input<float>();
  const Grid grid = Grid::around({image.size('y'), image.size('x')});
  const Array<float> cube = padded<float>(grid, without_background(image, search.radius));
  const Pseudopolar<float> transform(tile.host(), grid);
  const Array<std::complex<float>> spectrum(grid.half_spectrum());
  const Array<float> sums(grid.sectors(grid.period()));
  for (Index row = 0; row < tile.output<double>().size('x'); ++row) {
    transform.forward(cube, spectrum);
    transform.to_projections(spectrum, sums);
    const FoundLine line = strongest_line(grid, sums, search.sign);
    clear_line(grid, line, search.radius, cube);
    const std::array<double, 4> cells = describe(line, image.box);
    for (size_t column = 0; column < cells.size(); ++column)
      tile.output<double>(column)(row) = cells[column];
  }
}

void plan_find_lines(Plan& plan) {
  const Box& box = plan.input().planes.at(0).box;
  if (plan.input().planes.size() != 1 || box.names() != "yx" || box.count() == 0) {
    fail("the op takes one grey image, but the data is ", box.describe(),
         "; use 'color to=gray' or 'select'");
  }
  plan.output() = Dataset::table({"angle", "y", "x", "strength"}, plan.integer("count"));
  const Grid grid = Grid::around({box.size('y'), box.size('x')});
  Task& task = plan.task().domain(Box()).working_memory(0, 40 * grid.cube().count());
  for (size_t column = 0; column < plan.output().planes.size(); ++column) task.write(0, column);
  task.read(0, 0, Type::float32).everywhere();
  const Search search{plan.integer("window") / 2, plan.is("kind", "bright") ? 1.0F
                                                  : plan.is("kind", "dark") ? -1.0F
                                                                            : 0.0F};
  task.run([search](const Tile& tile) { find_lines(tile, search); });
}

}  // namespace

Op find_lines_op() {
  return {
      .name = "radon.find_lines",
      .help =
          "Find the strongest thin straight lines, with the discrete Radon transform\n"
          "A row gives a line's angle, its point nearest to the image's middle, and its "
          "strength: the sum of its contrast, negative for a dark line.",
      .example = "generate size=[64,64] radon.find_lines count=2",
      .inputs = {Port("image", "A grey image", "array")},
      .outputs = {Port("table", "A table of lines, strongest first", "table")},
      .parameters =
          {integer("count", "How many lines").initial("5").range(1, 1000),
           integer("window",
                   "The pixels across which the background is averaged; closer lines count as one")
               .initial("9")
               .range(3, 1001),
           choice("kind", "any bright dark", "The lines to look for").initial("any")},
      .check = require_odd_window,
      .plan = plan_find_lines};
}

}  // namespace sigloom::radon
