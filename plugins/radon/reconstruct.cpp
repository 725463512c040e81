#include <sigloom/geometry.hpp>
#include <sigloom/units.hpp>

#include "radon/ops.hpp"
#include "radon/scan/slicer.hpp"
#include "radon/scans.hpp"

namespace sigloom::radon {
namespace {

Window window_of(const Plan& plan) {
  if (plan.is("filter", "auto")) {
    const bool smears = plan.is("method", "fbp") || plan.is("method", "gridding");
    return smears ? Window::none : Window::shepp_logan;
  }
  if (plan.is("filter", "hann")) return Window::hann;
  return plan.is("filter", "ramp") ? Window::none : Window::shepp_logan;
}

/// With `trials`, the slices are those of one row about so many centres.
Dataset describe_slices(const Plan& plan, const Scan& scan, Index side, Index trials) {
  Dataset slices = plan.input();
  Plane& plane = slices.planes[0].forget_units();
  plane.type = plan.real_type(plane.type);
  plane.box = Box("yx", {side, side});
  if (trials > 1 || scan.row_axis != 0) plane.box.insert(0, 'z', trials > 1 ? trials : scan.rows());
  forget_grid(slices.metadata, "tzyx");
  slices.metadata.erase("radon").erase("hdf5");
  for (const char axis : trials > 1 ? "yx" : plane.box.names()) {
    for (const char* key : {"spacing.", "unit."}) {
      const Value* value =
          plan.input().metadata.find(concat(key, axis == 'z' ? scan.row_axis : 'x'));
      if (value != nullptr) slices.metadata.set(concat(key, axis), *value);
    }
    if (!plan.has("pitch")) continue;
    slices.metadata.set(meta::spacing(axis), plan.number("pitch") * 1e6);
    slices.metadata.set(meta::unit(axis), "um");
  }
  return slices;
}

/// From values per pixel to those per unit of length.
double length_gain(const Plan& plan) {
  const double pitch = detector_pitch(plan, 'x');
  std::string unit = plan.text("per", plan.has("pitch") ? "auto" : "pixel");
  if (unit == "auto") unit = pitch > 0 ? "cm" : "pixel";
  if (unit != "pixel" && !(pitch > 0)) {
    refuse("per", "the input does not carry its pixel size; give it, as in pitch=6.5um");
  }
  if (plan.has("per") || plan.has("pitch")) plan.host().report("per", unit);
  return unit == "pixel" ? 1 : unit_size(unit) / pitch;
}

void check_coverage(const Plan& plan, const HalfTurn& turn) {
  if (turn.missing_wedge() > 0) {
    plan.host().warn(concat("the angles leave out a wedge of ", turn.missing_wedge(),
                            " degrees, so edges in those directions are lost"));
  }
  if (plan.is("method", "pseudopolar") && turn.count() < least_pseudopolar_angles) {
    refuse("method", "the pseudopolar method needs ", least_pseudopolar_angles,
           " distinct angles, but there are ", turn.count(), "; use fbp");
  }
}

std::vector<double> centers_of(const Plan& plan, const Scan& scan,
                               const std::vector<double>& degrees) {
  if (!plan.is_text("center")) {
    if (plan.numbers("center").empty()) refuse("center", "'center' lists no column");
    require_on_detector(std::ranges::max(plan.numbers("center")), scan.width());
    return plan.numbers("center");
  }
  const Index middle = scan.width() / 2;
  if (plan.is("center", "auto") && plan.running()) {
    const Center center = measure_center(plan, scan, degrees, std::nullopt);
    if (center.found()) return {center.column};
    plan.host().warn(concat("no centre was found, since no projection matches the mirror image of ",
                            "its opposite; the middle column ", middle,
                            " stands in. Give 'center', or a list of them to compare"));
  }
  return {static_cast<double>(middle)};
}

/// Settles what depends on whether the sample passes the detector's edges, from the middle rows.
void fit_to_sample(const Plan& plan, const Scan& scan, Slicing& slicing) {
  Detector& detector = slicing.acquisition.detector;
  const bool can_stitch = Stitcher::applies(detector, slicing.acquisition.degrees);
  slicing.stitched = can_stitch && (plan.is("size", "full") || detector.side > detector.width);
  if (plan.running() && ((can_stitch && !slicing.stitched) || plan.is("border", "auto"))) {
    const Array<float> sinogram = sample_sinogram(plan, scan, scan.rows() / 2);
    const Index edge = Stitcher::near_edge(detector);
    const bool near = reaches_column<float>(sinogram, edge);
    const bool far = reaches_column<float>(sinogram, detector.width - 1 - edge);
    slicing.stitched = slicing.stitched || (can_stitch && near);
    if (plan.is("border", "auto")) {
      detector.extend = far || (near && !slicing.stitched);
      plan.host().report("border", detector.extend ? "edge" : "constant");
    }
  }
  if (slicing.stitched && plan.is_text("size")) detector.side = Stitcher::widened(detector).width;
  if (can_stitch && plan.running()) plan.host().report("stitched", slicing.stitched);
}

template <class Real>
Kernel rows_kernel(const Plan& plan, const Scan& scan, const Slicing& slicing) {
  const Acquisition& acquisition = slicing.acquisition;
  const bool unstitched =
      !slicing.stitched && Stitcher::applies(acquisition.detector, acquisition.degrees);
  return [scan, unstitched, edge = Stitcher::near_edge(acquisition.detector),
          slicer = Slicer<Real>(plan.host(), slicing)](const Tile& tile) {
    Real* const work = tile.scratch<Real>(slicer.work_length());
    const auto reconstruct = [&](const Box& position, const View<Real>& slice) {
      const View<const Real> sinogram = scan.sinogram(tile.input<Real>(), position.begin('z'));
      if (unstitched && reaches_column(sinogram, edge)) {
        tile.host().warn(
            "in some rows the sample may pass the detector's near edge; size=full stitches the "
            "two halves of the turn");
      }
      slicer(sinogram, slice, work);
    };
    for_each_slice_at("yx", reconstruct, tile.output<Real>());
  };
}

/// The middle row about each of the centres.
template <class Real>
Kernel trials_kernel(const Scan& scan, const Slicing& slicing, const std::vector<double>& centers) {
  return [=](const Tile& tile) {
    const auto reconstruct = [&](const Box& position, const View<Real>& slice) {
      Slicing trial = slicing;
      trial.acquisition.detector.center = centers[position.begin('z')];
      const Slicer<Real> slicer(tile.host(), trial);
      slicer(scan.sinogram(tile.input<Real>(), scan.rows() / 2), slice,
             Array<Real>(slicer.work_length()).data);
    };
    for_each_slice_at("yx", reconstruct, tile.output<Real>());
  };
}

void plan_reconstruct(Plan& plan) {
  const Scan scan(plan);
  Slicing slicing{{.detector = {.width = scan.width(),
                                .extend = plan.is("border", "edge"),
                                .side = plan.integer("size", scan.width())},
                   .degrees = scan_angles(plan, scan),
                   .window = window_of(plan)},
                  plan.text("method")};
  slicing.gain = length_gain(plan);
  if (plan.running()) check_coverage(plan, HalfTurn(slicing.acquisition.degrees));
  const std::vector<double> centers = centers_of(plan, scan, slicing.acquisition.degrees);
  const bool trials = centers.size() > 1;
  slicing.acquisition.detector.center = centers[centers.size() / 2];
  fit_to_sample(plan, scan, slicing);

  plan.output() =
      describe_slices(plan, scan, slicing.acquisition.detector.side, std::ssize(centers));
  const Type type = plan.output().planes[0].type;
  const auto [kept, working] = slicing.samples();
  plan.host().reserve(trials ? 0 : kept * size_of(type));
  Task& task = plan.task().write(0, 0).uncut("yx").prefer('z', 1);
  task.working_memory(0, (working + (trials ? kept : 0)) * size_of(type));
  TaskInput& input =
      task.read(0, 0, type).everywhere(concat(scan.angle_axis, 'x')).follow(scan.row_axis, 'z');
  if (trials) {
    plan.host().report("centers", centers, "px");
    input.mapped({&scan.row_axis, 1}, [scan](const Box&, Box& region) {
      region.set(scan.row_axis, scan.rows() / 2, 1);
    });
  }
  if (!plan.running()) return;
  with_precision(type, [&]<class Real>() {
    task.run(trials ? trials_kernel<Real>(scan, slicing, centers)
                    : rows_kernel<Real>(plan, scan, slicing));
  });
}

void plan_find_center(Plan& plan) {
  const Scan scan(plan);
  const std::vector<double> degrees = scan_angles(plan, scan);
  const std::optional<Index> row = plan.has("row") ? plan.integer("row") : std::optional<Index>();
  if (row >= scan.rows())
    refuse("row", "'row' is ", *row, ", but the detector has the rows 0 to ", scan.rows() - 1);
  plan.output() = Dataset::table({"center"}, 1);
  if (!plan.running()) return;
  const Center center = measure_center(plan, scan, degrees, row);
  if (!center.found()) {
    fail(
        "no centre was found, since no projection matches the mirror image of its opposite; check ",
        "the angles, try another 'row', or give radon.reconstruct a list of centres to compare");
  }
  plan.finish([center](const Tile& tile) { tile.output<double>()(0) = center.column; });
}

constexpr const char* angles_help =
    "One for each projection, or a range such as 0:180:0.5; by default those that the data records";

}  // namespace

Op reconstruct_op() {
  return {
      .name = "radon.reconstruct",
      .help =
          "Reconstruct slices from parallel-beam projections\n"
          "A slice is centred on the axis, and zero outside the disc that touches its edges. A "
          "full turn whose sample passes the detector's near edge is stitched.",
      .example = "generate pattern=phantom size=[64,64] radon.project radon.reconstruct",
      .inputs = {scan_port(), angles_port()},
      .outputs = {Port("image", "A slice for each detector row", "array")},
      .parameters =
          {angles_parameter(angles_help), angle_unit_parameter(),
           number("center",
                  "The column of the axis of rotation, from 0; middle is floor(width / 2). A list "
                  "gives the middle row's slice about each")
               .list()
               .initial("middle")
               .words("middle auto")
               .at_least(0),
           choice("method", "fbp gridding pseudopolar fourier",
                  "Filtered back-projection; the same in the frequency domain, which is fastest; "
                  "the inverse pseudopolar transform; or direct Fourier inversion")
               .initial("fbp"),
           choice("filter", "auto ramp shepp_logan hann",
                  "From sharpest to smoothest; auto is ramp for fbp and gridding, else shepp_logan")
               .initial("auto"),
           choice("border", "constant edge auto",
                  "Beyond the detector: zeros; or its end columns, for an object wider than it; "
                  "auto goes by the middle rows")
               .initial("constant"),
           integer("size",
                   "The slice's side, in detector pixels; auto is the detector's width, stitched "
                   "if the sample needs it, and full stitches any full turn")
               .words("auto full")
               .initial("auto")
               .range(1, 1 << 16),
           pitch_parameter(),
           choice("per", "pixel auto m cm mm um",
                  "The length of path that the values are for; auto is cm if the pixel size is "
                  "known. By default pixel, or cm if pitch is given"),
           axis_parameter()},
      .plan = plan_reconstruct};
}

Op find_center_op() {
  return {
      .name = "radon.find_center",
      .help =
          "Find the column of the axis of rotation\n"
          "The scan must cover a half turn or more. It also reports a confidence from 0 to 1, and "
          "warns below 0.5.",
      .example = "generate pattern=phantom size=[64,64] radon.project center=30 radon.find_center",
      .inputs = {scan_port(), angles_port()},
      .outputs = {Port("table", "A table with the column `center`", "table")},
      .parameters =
          {angles_parameter(angles_help), angle_unit_parameter(),
           integer("row", "The detector row to look around; by default the middle one").at_least(0),
           axis_parameter()},
      .plan = plan_find_center};
}

}  // namespace sigloom::radon
