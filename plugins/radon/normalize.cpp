#include "radon/ops.hpp"
#include "radon/scan/logarithm.hpp"
#include "radon/scans.hpp"

namespace sigloom::radon {
namespace {

enum Ports : size_t { flat_port = 1, dark_port };

/// The axis of the data along which the detector's rows lie; 0 for one sinogram that says so.
char detector_row_axis(const Plan& plan) {
  const Box& box = plan.input().planes[0].box;
  if (!plan.is("axis", "y")) return 'y';
  return box.rank > 2 ? box.axes[box.rank - 3] : '\0';
}

/// The detector's axes in a flat or dark field: yx, or x alone where it belongs to a sinogram.
std::string detector_axes(const Box& data, Index rows, const Box& field, const char* name) {
  const bool columns =
      field.names().ends_with('x') && field.size('x') == data.size('x') && field.count() > 0;
  if (columns && field.rank <= 3 && field.size('y') == rows) return "yx";
  if (columns && field.rank <= 2 && data.rank == 2) return "x";
  refuse(name, "the ", name, " field is ", field.describe(), ", but the data is ", data.describe(),
         "; give frames of the same detector");
}

/// The mean of a field's frames, or the number that stands for it. It has the axes y and x.
template <class Real>
Array<Real> mean_field(const Plan& plan, size_t port, const char* name) {
  const Box& data = plan.input().planes[0].box;
  Box detector("yx", {1, data.size('x')});
  if (!plan.has_input(port)) return {detector, static_cast<Real>(plan.number(name, 0))};
  const Box& field = plan.input(port).planes.at(0).box;
  const Index rows = data.size(detector_row_axis(plan));
  const std::string axes = detector_axes(data, rows, field, name);
  if (axes == "yx") detector.resize('y', rows);
  plan.host().reserve(detector.count() * Index{sizeof(Real)});
  if (!plan.running()) return {};

  const bool stacked = field.rank > std::ssize(axes);
  const Index frames = stacked ? field.shape[0] : 1;
  Array<Real> mean(detector, 0);
  for (Index frame = 0; frame < frames; ++frame) {
    const Array<Real> values =
        plan.sample<Real>(port, 0, stacked ? Box(field).set(field.axes[0], frame, 1) : field);
    const auto seen = static_cast<Real>(frame + 1);
    for (Index i = 0, count = mean.count(); i < count; ++i) mean[i] += (values[i] - mean[i]) / seen;
  }
  return mean;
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
    return faults != 0 ? bridge_gaps(row, width) : 0;
  }
};

template <class Real>
Kernel normalizing_kernel(const Plan& plan, size_t slot) {
  const auto fields = std::make_shared<Fields<Real>>(Fields<Real>{
      mean_field<Real>(plan, flat_port, "flat"), mean_field<Real>(plan, dark_port, "dark")});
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
           axis_parameter()},
      .plan = plan_normalize};
}

}  // namespace sigloom::radon
