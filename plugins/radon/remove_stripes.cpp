#include "radon/ops.hpp"
#include "radon/scan/faults.hpp"
#include "radon/scan/stripes.hpp"
#include "radon/scans.hpp"

namespace sigloom::radon {
namespace {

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

struct Cleaning {
  std::string method;
  bool zingers;
  StripeSearch search;
  std::vector<Index> order;

  /// Returns the number of samples that zingers had spoilt.
  template <class Real>
  Index operator()(const Host& host, const View<const Real>& input,
                   const View<Real>& output) const {
    copy(input, output);
    const Turning<Real> sinogram{output, order};
    const Index count = zingers ? remove_zingers(sinogram) : 0;
    if (search.window == 1) return count;
    if (method == "all") remove_all_stripes(sinogram, search);
    if (method == "mean") level_means<Real>(output, output, search.window / 2);
    if (method == "sort") level_ranks<Real>(host, output, output, search.window / 2);
    return count;
  }
};

Cleaning read_cleaning(const Plan& plan, const Scan& scan) {
  Cleaning cleaning{plan.text("method"),
                    plan.flag("zingers"),
                    {plan.integer("window"),
                     plan.integer("widest", std::max<Index>(scan.width() / 12, 16)), std::nullopt},
                    {}};
  const bool searches = plan.is("method", "all") && cleaning.search.window > 1;
  if (!searches && !cleaning.zingers) return cleaning;
  const std::vector<double> degrees = scan_angles(plan, scan, true);
  cleaning.order = rising_order(within_one_turn(degrees));
  if (plan.is("center", "middle")) {
    cleaning.search.center = std::floor(static_cast<double>(scan.width()) / 2);
  } else if (!plan.is_text("center") && plan.numbers("center").size() == 1) {
    cleaning.search.center = plan.number("center");
  } else if (searches && plan.running()) {
    const Center center = estimate_center(plan, scan, degrees, std::nullopt);
    if (center.found()) cleaning.search.center = center.column;
  }
  return cleaning;
}

void plan_remove_stripes(Plan& plan) {
  const Scan scan(plan);
  const Cleaning cleaning = read_cleaning(plan, scan);
  const size_t slot = cleaning.zingers ? plan.tally(Tally::sum) : 0;
  plan.each_plane([&](Task& task, size_t) {
    if (cleaning.search.window == 1 && !cleaning.zingers)
      return task.run([](const Tile& tile) { copy(tile.any_input(), tile.any_output()); });
    task.input().whole(concat(scan.angle_axis, 'x'));
    if (scan.row_axis != 0) task.domain(Box({&scan.row_axis, 1}, {scan.rows()}));
    task.working_memory(cleaning.method == "sort" ? 2 : 0, 1024 * scan.width());
    task.run_real([=]<class Real>(const Tile& tile) {
      for (Index row = tile.box().begin(scan.row_axis); row < tile.box().end(scan.row_axis);
           ++row) {
        const Index zingers = cleaning(tile.host(), scan.sinogram(tile.input<Real>(), row),
                                       scan.sinogram(tile.output<Real>(), row));
        if (cleaning.zingers) tile.tally(slot) += static_cast<double>(zingers);
      }
    });
  });
  if (!cleaning.zingers) return;
  plan.finish([slot](const Tile& tile) { tile.host().report("zingers", tile.tally(slot)); });
}

}  // namespace

Op remove_stripes_op() {
  return {
      .name = "radon.remove_stripes",
      .help = "Remove the stripes that faulty columns leave in a sinogram, and so a slice's rings",
      .example = "generate pattern=phantom size=[64,64] radon.project radon.remove_stripes",
      .inputs = {scan_port(), angles_port()},
      .outputs = {scan_port()},
      .parameters =
          {choice("method", "mean sort all",
                  "Remove one offset from each column; level the columns rank by rank, which also "
                  "mends errors that depend on the value; or find dead columns and narrow and wide "
                  "stripes, and spare what is centred on the axis")
               .initial("mean"),
           integer(
               "window",
               "Columns to compare with: odd, and for mean and sort over twice the widest stripe; "
               "1 leaves the stripes in")
               .initial("9")
               .range(1, 1001),
           integer("widest", "For all: the widest stripe; by default a twelfth of the detector")
               .range(1, 1 << 16),
           number("center", "For all: the column of the axis; a list counts as auto")
               .list()
               .words("auto middle")
               .initial("auto")
               .at_least(0),
           flag("zingers", "First replace the bright spots of single projections"),
           angles_parameter("For all and zingers, as in radon.reconstruct"), angle_unit_parameter(),
           axis_parameter()},
      .check = require_odd_window,
      .plan = plan_remove_stripes};
}

}  // namespace sigloom::radon
