#include <sigloom/geometry.hpp>

#include "radon/ops.hpp"
#include "radon/scan/methods.hpp"
#include "radon/scans.hpp"

namespace sigloom::radon {
namespace {

Window window_of(const Plan& plan) {
  if (plan.is("filter", "auto"))
    return plan.is("method", "fbp") ? Window::none : Window::shepp_logan;
  if (plan.is("filter", "hann")) return Window::hann;
  return plan.is("filter", "ramp") ? Window::none : Window::shepp_logan;
}

Dataset describe_slices(const Plan& plan, const Scan& scan) {
  Dataset slices = plan.input();
  Plane& plane = slices.planes[0].forget_units();
  plane.type = plan.real_type(plane.type);
  plane.box = Box("yx", {scan.width(), scan.width()});
  if (scan.row_axis != 0) plane.box.insert(0, 'z', scan.rows());
  forget_grid(slices.metadata, "tzyx");
  slices.metadata.erase("radon").erase("hdf5");
  for (const char axis : plane.box.names()) {
    for (const char* key : {"spacing.", "unit."}) {
      const Value* value =
          plan.input().metadata.find(concat(key, axis == 'z' ? scan.row_axis : 'x'));
      if (value != nullptr) slices.metadata.set(concat(key, axis), *value);
    }
  }
  return slices;
}

/// Declares the samples that a method keeps, and returns those that it takes for one slice.
Index declare_memory(const Plan& plan, const Scan& scan, Index sample_bytes) {
  const Index sinogram = scan.angles() * (scan.width() + 1) * sample_bytes;
  const Index slice = (scan.width() + 1) * (scan.width() + 1) * sample_bytes;
  if (plan.is("method", "fbp")) return sinogram + 256 * scan.angles() * sample_bytes;
  if (plan.is("method", "fourier")) return 18 * sinogram + 3 * slice;
  plan.host().reserve(10 * sinogram + 2 * slice);
  return 3 * sinogram + 7 * slice;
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

template <class Real>
void clear_outside_disc(const View<Real>& slice) {
  const Index width = slice.size('x');
  const Index radius = width / 2;
  for (Index y = 0; y < width; ++y) {
    const auto reach = static_cast<Index>(std::sqrt(y * (2 * radius - y)));
    std::fill_n(slice.row(y), radius - reach, Real{});
    std::fill(slice.row(y) + std::min(radius + reach + 1, width), slice.row(y) + width, Real{});
  }
}

template <class Real>
Kernel reconstruction_kernel(const Plan& plan, const Scan& scan, const Acquisition& acquisition) {
  const auto prepare = plan.is("method", "fbp")       ? filtered_back_projection<Real>
                       : plan.is("method", "fourier") ? direct_fourier<Real>
                                                      : through_pseudopolar<Real>;
  return [scan, method = prepare(plan.host(), acquisition)](const Tile& tile) {
    Real* const work = tile.scratch<Real>(method.work_length + 1);
    const auto reconstruct = [&](const Box& position, View<Real> slice) {
      method.run(scan.sinogram(tile.input<Real>(), position.begin('z')), slice, work);
      clear_outside_disc(slice);
    };
    for_each_slice_at("yx", reconstruct, tile.output<Real>());
  };
}

void plan_reconstruct(Plan& plan) {
  const Scan scan(plan);
  Acquisition acquisition{.detector = {.width = scan.width(), .extend = plan.is("border", "edge")},
                          .degrees = scan_angles(plan, scan),
                          .window = window_of(plan)};
  double& center = acquisition.detector.center;
  center = plan.number("center", static_cast<double>(acquisition.detector.radius()));
  require_on_detector(center, scan.width());
  plan.output() = describe_slices(plan, scan);
  const Type type = plan.output().planes[0].type;
  Task& task = plan.task().write(0, 0).uncut("yx").prefer('z', 1);
  task.working_memory(0, declare_memory(plan, scan, size_of(type)));
  task.read(0, 0, type).everywhere(concat(scan.angle_axis, 'x')).follow(scan.row_axis, 'z');
  if (!plan.running()) return;

  check_coverage(plan, HalfTurn(acquisition.degrees));
  if (plan.is("center", "auto"))
    center = measure_center(plan, scan, acquisition.degrees, scan.rows() / 2);
  task.run((is_double(type) ? reconstruction_kernel<double>
                            : reconstruction_kernel<float>)(plan, scan, acquisition));
}

void plan_find_center(Plan& plan) {
  const Scan scan(plan);
  const std::vector<double> degrees = scan_angles(plan, scan);
  const Index row = plan.integer("row", scan.rows() / 2);
  if (row >= scan.rows())
    refuse("row", "'row' is ", row, ", but the detector has the rows 0 to ", scan.rows() - 1);
  plan.output() = Dataset::table({"center"}, 1);
  if (!plan.running()) return;
  plan.finish([center = measure_center(plan, scan, degrees, row)](const Tile& tile) {
    tile.output<double>()(0) = center;
  });
}

constexpr const char* angles_help =
    "One for each projection, or a range such as 0:180:0.5; by default those that the data records";

}  // namespace

Op reconstruct_op() {
  return {
      .name = "radon.reconstruct",
      .help =
          "Reconstruct slices from parallel-beam projections\n"
          "A slice is as wide as the detector, centred on the axis, and zero outside the disc "
          "that touches its edges. Its values are per pixel of path.",
      .example = "generate pattern=phantom size=[64,64] radon.project radon.reconstruct",
      .inputs = {scan_port(), angles_port()},
      .outputs = {Port("image", "A slice for each detector row", "array")},
      .parameters =
          {angles_parameter(angles_help),
           number("center",
                  "The column of the axis of rotation, from 0; middle is floor(width / 2)")
               .initial("middle")
               .words("middle auto")
               .at_least(0),
           choice("method", "fbp pseudopolar fourier",
                  "Filtered back-projection; the inverse pseudopolar transform; or direct Fourier "
                  "inversion")
               .initial("fbp"),
           choice("filter", "auto ramp shepp_logan hann",
                  "From sharpest to smoothest; auto is ramp for fbp, else shepp_logan")
               .initial("auto"),
           choice("border", "constant edge",
                  "Beyond the detector: zeros; or its end columns, for an object wider than it")
               .initial("constant"),
           axis_parameter()},
      .plan = plan_reconstruct};
}

Op find_center_op() {
  return {
      .name = "radon.find_center",
      .help =
          "Find the column of the axis of rotation\n"
          "The scan must cover a half turn or more.",
      .example = "generate pattern=phantom size=[64,64] radon.project center=30 radon.find_center",
      .inputs = {scan_port(), angles_port()},
      .outputs = {Port("table", "A table with the column `center`", "table")},
      .parameters =
          {angles_parameter(angles_help),
           integer("row", "The detector row to look around; by default the middle one").at_least(0),
           axis_parameter()},
      .plan = plan_find_center};
}

}  // namespace sigloom::radon
