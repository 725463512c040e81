#include <cmath>

#include "core/ops.hpp"
#include "core/shared.hpp"
#include "core/ssim.hpp"

namespace sigloom::core {
namespace {

enum Input : size_t { image, reference, noisy };
enum Sum : size_t { samples, squared, absolute, signal, noise, similarity, windows, sum_count };

struct Totals {
  std::array<double, sum_count> sums{};
  double largest = 0;
};

/// One plane's part in the comparison.
struct Pair {
  std::string name;
  Box inner;                // without the margin
  std::string window_axes;  // of SSIM; empty for none
  bool with_noisy = false;
  double peak = 1;
  size_t sums = 0;
  size_t largest = 0;
};

/// The part of `box` inside `limit`, shrunk by `inset` along `axes`.
Box within(Box box, const Box& limit, std::string_view axes = "", Index inset = 0) {
  for (const char axis : limit.names()) {
    const Index gap = axes.find(axis) != std::string_view::npos ? inset : 0;
    const Index begin = std::max(box.begin(axis), limit.begin(axis) + gap);
    box.set(axis, begin,
            std::max<Index>(0, std::min(box.end(axis), limit.end(axis) - gap) - begin));
  }
  return box;
}

template <class Sample>
void add_errors(const Tile& tile, const Pair& pair) {
  const Box box = within(tile.box(), pair.inner);
  if (box.count() == 0) return;
  Totals totals;
  const auto row = [&](Index length, const Sample* value, const Sample* truth,
                       const Sample* before) {
    for (Index i = 0; i < length; ++i) {
      const double error = std::abs(value[i] - truth[i]);
      totals.sums[squared] += error * error;
      totals.sums[absolute] += error;
      totals.sums[signal] += std::norm(truth[i]);
      totals.sums[noise] += std::norm(before[i] - truth[i]);
      totals.largest = std::max(totals.largest, error);
    }
  };
  for_each_row(row, tile.input<Sample>(image).crop(box), tile.input<Sample>(reference).crop(box),
               tile.input<Sample>(pair.with_noisy ? noisy : image).crop(box));
  totals.sums[samples] = static_cast<double>(box.count());
  for (size_t i = 0; i < sum_count; ++i) tile.tally(pair.sums + i) += totals.sums[i];
  tile.tally(pair.largest) = totals.largest;
}

void add_similarity(const Tile& tile, const Pair& pair) {
  Box box = within(tile.box(), pair.inner, pair.window_axes, ssim_radius);
  if (pair.window_axes.empty() || box.count() == 0) return;
  tile.tally(pair.sums + windows) += static_cast<double>(box.count());
  for (const char axis : pair.window_axes)
    box.set(axis, box.begin(axis) - ssim_radius, box.size(axis) + 2 * ssim_radius);
  auto* const scratch = tile.scratch<double>(ssim_scratch(box.size(pair.window_axes.back())));
  const auto picture = [&](const View<const double>& value, const View<const double>& truth) {
    tile.tally(pair.sums + similarity) += ssim_sum(value, truth, pair.peak, scratch);
  };
  for_each_slice((pair.window_axes.size() == 1 ? "_" : "") + pair.window_axes, picture,
                 tile.input<double>(image).crop(box), tile.input<double>(reference).crop(box));
}

double decibels(double power, double error) {
  return error == 0 ? HUGE_VAL : 10 * std::log10(power / error);
}

/// In the order of `column_names`; NaN for what does not apply.
std::vector<double> metrics(const Totals& totals, double peak, bool with_noisy) {
  const auto& sums = totals.sums;
  return {decibels(peak * peak * sums[samples], sums[squared]),
          sums[windows] > 0 ? sums[similarity] / sums[windows] : NAN,
          std::sqrt(sums[squared] / sums[samples]),
          decibels(sums[signal], sums[squared]),
          with_noisy ? decibels(sums[noise], sums[squared]) : NAN,
          sums[absolute] / sums[samples],
          totals.largest};
}
constexpr std::array column_names{"plane", "psnr", "ssim", "rmse",
                                  "snr",   "isnr", "mae",  "max_error"};

void report(const Tile& tile, const std::vector<Pair>& pairs) {
  const Index first = pairs.size() > 1 ? 1 : 0;
  std::vector<Totals> rows(first + pairs.size());
  for (size_t k = 0; k < pairs.size(); ++k) {
    for (const size_t row : first > 0 ? std::vector<size_t>{0, k + 1} : std::vector<size_t>{0}) {
      for (size_t i = 0; i < sum_count; ++i) rows[row].sums[i] += tile.tally(pairs[k].sums + i);
      rows[row].largest = std::max(rows[row].largest, tile.tally(pairs[k].largest));
    }
  }
  for (Index row = 0; row < std::ssize(rows); ++row) {
    const Pair& pair = pairs[std::max<Index>(row - first, 0)];
    const std::vector<double> values = metrics(rows[row], pair.peak, pair.with_noisy);
    tile.output<Bytes>(0)(row) = tile.keep(row < first ? "all" : pair.name);
    for (size_t i = 0; i < values.size(); ++i) {
      tile.output<double>(i + 1)(row) = values[i];
      if (std::isnan(values[i]) || (row > 0 && i > 1)) continue;
      const std::string_view name = column_names.at(i + 1);
      const bool in_decibels = name.ends_with("snr");
      tile.host().report(concat(row > 0 ? pair.name + "." : "", name), values[i],
                         in_decibels ? "dB" : "",
                         rounding_error * (in_decibels || name == "ssim" ? 1 : pair.peak));
    }
  }
}

/// The nominal range where there is one, and else what the reference spans.
double find_peak(const Plan& plan) {
  if (!plan.is("peak", "auto")) return plan.number("peak");
  for (const size_t port : {reference, image}) {
    const Plane& plane = plan.input(port).planes[0];
    const bool pixels = plane.source_type == Type::uint8 || plane.source_type == Type::uint16;
    if (pixels || plane.metadata.has(meta::range))
      return nominal_range(plane).second - nominal_range(plane).first;
  }
  const Dataset& truth = plan.input(reference);
  if (truth.slice_count() == open_length) fail("the peak of a pipe is unknown");
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  for (size_t index = 0; index < truth.planes.size() && plan.running(); ++index) {
    if (truth.planes[index].type == Type::bytes) continue;
    if (is_complex(truth.planes[index].type)) {
      const auto values = plan.sample<std::complex<double>>(reference, index);
      for (const std::complex<double> value : values.samples())
        highest = std::max(highest, std::abs(value));
      lowest = 0;
      continue;
    }
    scan(plan, reference, index, [&](const View<const double>& slab) {
      for (const double value : std::span(slab.data, slab.box.count())) {
        lowest = std::min(lowest, value);
        highest = std::max(highest, value);
      }
    });
  }
  const double peak = highest > lowest ? highest - lowest : 1;
  plan.host().report("peak", peak);
  return peak;
}

/// Axes are matched by their place, so that a bare .npy can stand against a clip.
TaskInput& read_like(Plan& plan, Task& task, size_t port, size_t index, Type type) {
  const Dataset& dataset = plan.input(port);
  const Box& box = plan.input().planes[index].box;
  const auto same = [&box](const Box& other) {
    return other.rank == box.rank && std::equal(box.shape, box.shape + box.rank, other.shape) &&
           other.find('c') == box.find('c');
  };
  if (dataset.planes.size() != plan.input().planes.size() || !same(dataset.planes[index].box)) {
    const Plane& other = dataset.planes[std::min(index, dataset.planes.size() - 1)];
    fail("the image has ", plan.input().planes.size(), " plane(s) of ", box.describe(),
         ", but the ", port == noisy ? "noisy input" : "reference", " has ", dataset.planes.size(),
         " of ", other.box.describe());
  }
  TaskInput& input = task.read(port, index, type).require_finite(true).border(Border::none);
  for (int i = 0; i < box.rank; ++i) input.follow(input.box().axes[i], box.axes[i]);
  return input;
}

/// The tile with every input's axes named as the first's.
void with_common_names(const Tile& tile, const Kernel& kernel) {
  sigloom_tile raw = tile.raw();
  std::vector<sigloom_view> inputs(raw.inputs, raw.inputs + raw.input_count);
  for (sigloom_view& input : inputs) std::copy_n(inputs[0].box.axes, max_rank, input.box.axes);
  raw.inputs = inputs.data();
  kernel(Tile(tile.host().table(), raw));
}

Pair add_pair(Plan& plan, size_t index, double peak) {
  const Plane& plane = plan.input().planes[index];
  Pair pair{plane.name,
            within(plane.box, plane.box, inner_axes(plane.box, 2), plan.integer("margin")),
            inner_axes(plane.box, 2),
            plan.has_input(noisy),
            peak,
            plan.tally(Tally::sum, sum_count),
            plan.tally(Tally::maximum)};
  if (pair.inner.count() == 0) refuse("margin", "nothing is left to compare");
  bool complex = false;
  for (size_t port = 0; port < (pair.with_noisy ? 3U : 2U); ++port) {
    const auto& planes = plan.input(port).planes;
    complex = complex || (index < planes.size() && is_complex(planes[index].type));
  }
  const auto too_short = [&](char axis) { return pair.inner.size(axis) <= 2 * ssim_radius; };
  if (complex || !plan.flag("ssim") || std::ranges::any_of(pair.window_axes, too_short))
    pair.window_axes.clear();
  Task& task = plan.task();
  for (size_t port = 0; port < (pair.with_noisy ? 3U : 2U); ++port) {
    TaskInput& input =
        read_like(plan, task, port, index, complex ? Type::complex128 : Type::float64);
    input.halo(inner_axes(input.box(), pair.window_axes.size()), ssim_radius);
  }
  task.run([pair, complex](const Tile& given) {
    with_common_names(given, [&](const Tile& tile) {
      if (complex) return add_errors<std::complex<double>>(tile, pair);
      add_errors<double>(tile, pair);
      add_similarity(tile, pair);
    });
  });
  return pair;
}

void plan_compare(Plan& plan) {
  const double peak = find_peak(plan);
  std::vector<Pair> pairs;
  for (size_t index = 0; index < plan.input().planes.size(); ++index) {
    if (plan.input().planes[index].type != Type::bytes)
      pairs.push_back(add_pair(plan, index, peak));
  }
  if (pairs.empty()) fail("the data holds no numbers");
  plan.output() = Dataset::table({column_names.begin(), column_names.end()},
                                 std::ssize(pairs) + (pairs.size() > 1 ? 1 : 0));
  plan.output().planes[0].type = Type::bytes;
  plan.finish([pairs](const Tile& tile) { report(tile, pairs); });
}

}  // namespace

Op compare_op() {
  return {
      .name = "compare",
      .help =
          "PSNR, SSIM, RMSE, SNR, ISNR, mean and largest error against a reference\n"
          "The figures pool all samples of all planes; PSNR and SSIM are also given for each "
          "plane. SSIM is the mean over all pictures and channels, with an 11x11 Gaussian window.",
      .example = "generate id=clean noise id=noisy sigma=10 compare from=[noisy,clean]",
      .inputs =
          {Port("image", "What is judged"), Port("reference", "The truth"),
           Port("noisy", "What the image was restored from; ISNR is the gain over it").optional()},
      .outputs = {Port("table", "A row for each plane")},
      .parameters =
          {number("peak",
                  "For PSNR and SSIM. auto is the range of 8- to 16-bit pixels, or else what the "
                  "reference spans")
               .words("auto")
               .initial("auto")
               .above(0),
           integer("margin", "Samples left out at each edge of a picture").initial("0").at_least(0),
           flag("ssim", "SSIM takes most of the time").initial("true")},
      .plan = plan_compare};
}

}  // namespace sigloom::core
