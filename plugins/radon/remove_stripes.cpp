#include "radon/ops.hpp"
#include "radon/scans.hpp"

namespace sigloom::radon {
namespace {

/// The median of the `2 radius + 1` values around each one, with mirrored ends.
template <class Real>
std::vector<Real> running_median(const std::vector<Real>& line, Index radius) {
  const auto at = [&](Index x) { return line[border_index(x, std::ssize(line), Border::mirror)]; };
  std::vector<Real> window;
  for (Index x = -radius; x <= radius; ++x) window.push_back(at(x));
  std::ranges::sort(window);
  std::vector<Real> medians(line.size());
  for (Index x = 0; x < std::ssize(line); ++x) {
    medians[x] = window[radius];
    window.erase(std::ranges::lower_bound(window, at(x - radius)));
    window.insert(std::ranges::lower_bound(window, at(x + radius + 1)), at(x + radius + 1));
  }
  return medians;
}

/// Takes from each column what its mean has over the median of its neighbours' means.
template <class Real>
void level_means(const View<const Real>& input, const View<Real>& output, Index radius) {
  const Index angles = input.size('y');
  const Index width = input.size('x');
  std::vector<double> sums(width);
  for (Index y = 0; y < angles; ++y) {
    for (Index x = 0; x < width; ++x) sums[x] += input.row(y)[x];
  }
  const std::vector<double> smooth = running_median(sums, radius);
  std::vector<Real> offsets(width);
  for (Index x = 0; x < width; ++x)
    offsets[x] = static_cast<Real>((sums[x] - smooth[x]) / static_cast<double>(angles));
  for (Index y = 0; y < angles; ++y) {
    for (Index x = 0; x < width; ++x) output.row(y)[x] = input.row(y)[x] - offsets[x];
  }
}

/// The method of Vo, Atwood and Drakopoulos: sorts each column, takes medians across the columns
/// at each rank, and puts them back in the order of the angles.
template <class Real>
void level_ranks(const Host& host, const View<const Real>& input, const View<Real>& output,
                 Index radius) {
  const Index angles = input.size('y');
  const Index width = input.size('x');
  std::vector<std::pair<Real, int>> sorted(angles * width);
  host.parallel_for(width, [&](Index x) {
    const std::span column(sorted.data() + x * angles, angles);
    for (int y = 0; y < angles; ++y) column[y] = {input(y, x), y};
    std::ranges::sort(column);
  });
  host.parallel_for(angles, [&](Index rank) {
    std::vector<Real> line(width);
    for (Index x = 0; x < width; ++x) line[x] = sorted[x * angles + rank].first;
    line = running_median(line, radius);
    for (Index x = 0; x < width; ++x) output(sorted[x * angles + rank].second, x) = line[x];
  });
}

void plan_remove_stripes(Plan& plan) {
  const Scan scan(plan);
  const Index radius = plan.integer("window") / 2;
  const bool sorting = plan.is("method", "sort");
  plan.each_plane([&](Task& task, size_t) {
    if (radius == 0)
      return task.run([](const Tile& tile) { copy(tile.any_input(), tile.any_output()); });
    task.input().whole(concat(scan.angle_axis, 'x'));
    if (scan.row_axis != 0) task.domain(Box({&scan.row_axis, 1}, {scan.rows()}));
    task.working_memory(sorting ? 2 : 0).run_real([=]<class Real>(const Tile& tile) {
      for (Index row = tile.box().begin(scan.row_axis); row < tile.box().end(scan.row_axis);
           ++row) {
        const View<const Real> input = scan.sinogram(tile.input<Real>(), row);
        const View<Real> output = scan.sinogram(tile.output<Real>(), row);
        sorting ? level_ranks(tile.host(), input, output, radius)
                : level_means(input, output, radius);
      }
    });
  });
}

}  // namespace

Op remove_stripes_op() {
  return {
      .name = "radon.remove_stripes",
      .help = "Remove the stripes that faulty columns leave in a sinogram, and so a slice's rings",
      .example = "generate pattern=phantom size=[64,64] radon.project radon.remove_stripes",
      .inputs = {scan_port()},
      .outputs = {scan_port()},
      .parameters =
          {choice("method", "mean sort",
                  "Remove one offset from each column; or level the columns rank by "
                  "rank, which also mends errors that depend on the value")
               .initial("mean"),
           integer(
               "window",
               "Columns in the median: odd, and over twice the widest stripe; 1 changes nothing")
               .initial("9")
               .range(1, 1001),
           axis_parameter()},
      .check = require_odd_window,
      .plan = plan_remove_stripes};
}

}  // namespace sigloom::radon
