#include "radon/fields.hpp"
#include "radon/ops.hpp"
#include "radon/scan/logarithm.hpp"
#include "radon/scans.hpp"

namespace sigloom::radon {
namespace {

enum Ports : size_t { flat_port = 1, dark_port };

/// For a scan without flat frames: the brightest hundredth of its middle slice is taken for air.
double brightest_level(const Plan& plan) {
  Box region = plan.input().planes[0].box;
  if (region.rank > 2) region.set(region.axes[0], region.shape[0] / 2, 1);
  const Array<double> slice = plan.sample<double>(0, 0, region);
  std::vector<double> counts;
  std::ranges::copy_if(slice.samples(), std::back_inserter(counts),
                       [](double value) { return std::isfinite(value); });
  if (counts.empty()) fail("the scan has no flat frames, and no counts to stand in for them");
  const auto rank = counts.begin() + std::ssize(counts) * 99 / 100;
  std::ranges::nth_element(counts, rank);
  plan.host().warn(concat("the scan has no flat frames, so the level of its brightest samples, ",
                          *rank, ", stands in for them"));
  return *rank;
}

/// Bridges each run of NaN with a straight line, and returns how many there were.
template <class Real>
Index bridge_gaps(Real* row, Index width) {
  Index repaired = 0;
  for (Index x = 0; x < width; ++x) {
    if (!std::isnan(row[x])) continue;
    const Index first = x;
    while (x < width && std::isnan(row[x])) ++x;
    const Real left = first > 0 ? row[first - 1] : x < width ? row[x] : 1;
    const Real right = x < width ? row[x] : left;
    for (Index i = first; i < x; ++i) {
      row[i] = std::lerp(left, right,
                         static_cast<Real>(i - first + 1) / static_cast<Real>(x - first + 1));
    }
    repaired += x - first;
  }
  return repaired;
}

template <class Real>
struct Fields {
  Array<Real> flat;
  Array<Real> dark;
  bool robust;  // dead pixels are NaN in the flat field, and are counted apart

  /// Writes the transmission of a detector row, and returns how many samples were repaired.
  Index transmit(const Real* counts, Index y, Real* row) const {
    const Real* const bright = flat.row(flat.size('y') > 1 ? y : 0);
    const Real* const black = dark.row(dark.size('y') > 1 ? y : 0);
    const Index width = flat.size('x');
    int faults = 0;
    for (Index x = 0; x < width; ++x) {
      const Real signal = counts[x] - black[x];
      const Real share = signal / (bright[x] - black[x]);
      const int sound =
          int{signal > 0} & int{share > 0} & int{share <= std::numeric_limits<Real>::max()};
      row[x] = sound != 0 ? share : std::numeric_limits<Real>::quiet_NaN();
      faults |= 1 - sound;
    }
    if (faults == 0) return 0;
    const auto marked = [](Real value) { return std::isnan(value); };
    return bridge_gaps(row, width) - (robust ? std::count_if(bright, bright + width, marked) : 0);
  }
};

template <class Real>
Kernel normalizing_kernel(const Plan& plan, size_t slot) {
  const auto fields = std::make_shared<Fields<Real>>(
      Fields<Real>{mean_field<Real>(plan, flat_port, "flat"),
                   mean_field<Real>(plan, dark_port, "dark"), plan.flag("robust")});
  if (plan.running() && has_frames(plan, flat_port) && fields->robust) {
    plan.host().report("dead_pixels", mark_dead_pixels(plan.host(), fields->flat, fields->dark));
  }
  if (plan.running() && plan.has_input(flat_port) && !has_frames(plan, flat_port)) {
    fill(fields->flat.view(), static_cast<Real>(brightest_level(plan)));
  }
  return [fields, slot, rows = detector_row_axis(plan),
          logarithm = plan.flag("log")](const Tile& tile) {
    const auto normalize = [&](const Box& position, const View<Real>& row,
                               const View<const Real>& counts) {
      tile.tally(slot) +=
          static_cast<double>(fields->transmit(counts.data, position.begin(rows), row.data));
      if (logarithm) negative_logarithm(std::span(row.data, row.size('x')));
    };
    for_each_slice_at("x", normalize, tile.output<Real>(), tile.input<Real>());
  };
}

void plan_normalize(Plan& plan) {
  const Box& box = plan.input().planes.at(0).box;
  if (plan.input().planes.size() != 1 || !box.names().ends_with("yx")) {
    fail("the op takes one plane of grey projections, but the data is ", box.describe());
  }
  if (!plan.has_input(flat_port) && !plan.has("flat")) {
    refuse("flat", "give 'flat': a file of frames without the object, or their level as a number");
  }
  if (plan.has("flat") && !plan.has_input(dark_port) &&
      plan.number("flat") <= plan.number("dark", 0)) {
    refuse("flat", "'flat' must be above 'dark', which is ", plan.number("dark", 0));
  }
  if (!plan.is("axis", "auto") && !box.has(plan.text("axis")[0])) {
    refuse("axis", "the data is ", box.describe(), ", without ", plan.text("axis"));
  }
  if (plan.has_input(dark_port) && !has_frames(plan, dark_port)) {
    plan.host().warn("the scan has no dark frames, so the dark level is taken as 0");
  }
  const size_t slot = plan.tally(Tally::sum);
  plan.each_plane([&](Task& task, size_t index) {
    const Type type = plan.output().planes[index].forget_units().type;
    task.input().whole("x").require_finite(false);
    task.run(
        (is_double(type) ? normalizing_kernel<double> : normalizing_kernel<float>)(plan, slot));
  });
  plan.output().metadata.erase("hdf5.units");
  plan.finish([slot](const Tile& tile) {
    const auto repaired = static_cast<Index>(tile.tally(slot));
    tile.host().report("repaired", repaired);
    if (repaired == 0) return;
    tile.host().warn(concat(repaired, " samples had counts or a flat field at or below the dark ",
                            "level, or not finite; they were filled in from their row"));
  });
}

}  // namespace

Op normalize_op() {
  return {
      .name = "radon.normalize",
      .help =
          "Turn detector counts into line integrals: -ln((counts - dark) / (flat - dark))\n"
          "Where that has no value, the sample is interpolated along its row, and counted.",
      .example = "generate size=[32,32] add by=20 radon.normalize flat=300 dark=10",
      .inputs = {Port("image", "Counts: a sinogram, or projections", "array"),
                 Port("flat", "Frames with the beam and no object; they are averaged", "array")
                     .optional(),
                 Port("dark", "Frames without the beam; they are averaged", "array").optional()},
      .outputs = {Port("image", "Line integrals", "array")},
      .parameters =
          {number("flat", "The counts without an object, in place of frames"),
           number("dark", "The counts without the beam, in place of frames; by default 0"),
           flag("log", "Take the negative logarithm; false gives the transmission").initial("true"),
           flag("robust",
                "Leave out flat and dark frames that are unlike the others and each pixel's "
                "extremes, and fill in the pixels that the flat field shows to be dead or hot"),
           axis_parameter()},
      .plan = plan_normalize};
}

}  // namespace sigloom::radon
