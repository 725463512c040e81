#include "radon/scans.hpp"

#include "radon/scan/center.hpp"

namespace sigloom::radon {
namespace {

std::vector<double> angles_of_port(const Plan& plan) {
  const Dataset& list = plan.input(1);
  const Box& box = list.planes.at(0).box;
  if (list.planes.size() != 1) {
    refuse("angles", "the angles have ", list.planes.size(), " columns; read one with 'columns'");
  }
  if (std::ranges::count(box.shape, box.shape + box.rank, 1) < box.rank - 1 || box.count() == 0 ||
      box.count() > Index{1} << 24) {
    refuse("angles", "the angles must be one row or column, but they are ", box.describe(),
           "; from a scan file, read the dataset exchange/theta");
  }
  if (!plan.running()) return std::vector<double>(box.count());
  const Array<double> values = plan.sample<double>(1);
  std::vector<double> degrees(values.data, values.data + values.count());
  const bool in_radians = list.metadata.text("hdf5.units", "").starts_with("rad");
  for (double& angle : degrees) angle /= in_radians ? degree : 1;
  return degrees;
}

}  // namespace

Scan::Scan(const Plan& plan) : box(plan.input().planes.at(0).box) {
  if (plan.input().planes.size() != 1 || box.rank < 2 || box.rank > 3 ||
      !box.names().ends_with("yx") || box.count() == 0) {
    fail("the op takes one plane that is a sinogram (angle, column) or a scan (angle, row, ",
         "column), but the data is ", box.describe());
  }
  angle_axis = plan.is("axis", "auto") ? box.axes[0] : plan.text("axis")[0];
  if (!box.has(angle_axis))
    refuse("axis", "the data is ", box.describe(), ", without ", angle_axis);
  row_axis = box.rank == 2 ? '\0' : box.axes[angle_axis == 'y' ? 0 : 1];
}

Parameter axis_parameter() {
  return choice("axis", "auto t z y",
                "The axis of the angles: the outermost for auto, y for a stack of sinograms")
      .initial("auto");
}

void require_odd_window(const Values& parameters) {
  if (parameters.integer("window") % 2 == 0) refuse("window", "'window' must be odd");
}

void require_on_detector(double center, Index width) {
  if (center <= static_cast<double>(width - 1)) return;
  refuse("center", "'center' is ", center, ", but the detector has the columns 0 to ", width - 1);
}

Port scan_port() {
  return {"image", "Line integrals: a sinogram (angle, column) or a scan (angle, row, column)",
          "array"};
}

Parameter angles_parameter(const char* help) {
  return number("angles", help).list().unit("degrees");
}

Port angles_port() { return Port("angles", "The angle of each projection, in degrees").optional(); }

std::vector<double> given_angles(const Plan& plan) {
  std::vector<double> degrees;
  if (plan.has_input(1)) {
    degrees = angles_of_port(plan);
  } else if (plan.has("angles")) {
    degrees = plan.numbers("angles");
  } else if (plan.input().metadata.has("radon.angles")) {
    degrees = plan.input().metadata.numbers("radon.angles");
  }
  for (size_t i = 0; i < degrees.size(); ++i) {
    if (std::abs(degrees[i]) < 1e9) continue;
    refuse("angles", "angle ", i, " is ", degrees[i], "; give each as a number of degrees");
  }
  if (degrees.size() > 4 && coverage(degrees) > 0 && coverage(degrees) < 7) {
    const auto [lowest, highest] = std::ranges::minmax(degrees);
    plan.host().warn(concat("the angles run only from ", lowest, " to ", highest,
                            " and look like radians; give them in degrees"));
  }
  return degrees;
}

std::vector<double> scan_angles(const Plan& plan, const Scan& scan) {
  std::vector<double> degrees = given_angles(plan);
  if (degrees.empty()) {
    if (scan.angles() > Index{1} << 24) fail("the scan has too many projections");
    plan.host().warn("no 'angles' were given, so they are taken as even steps from 0 up to 180");
    for (Index i = 0; i < scan.angles(); ++i) {
      degrees.push_back(180 * static_cast<double>(i) / static_cast<double>(scan.angles()));
    }
  }
  if (std::ssize(degrees) != scan.angles()) {
    refuse("angles", "there are ", degrees.size(), " angles, but the data has ", scan.angles(),
           " projections along ", scan.angle_axis, " of ", scan.box.describe(),
           "; give one for each, or 'transpose' the data so that the columns come last");
  }
  return degrees;
}

double measure_center(const Plan& plan, const Scan& scan, const std::vector<double>& angles,
                      Index row) {
  const std::vector<double> degrees = within_one_turn(angles);
  if (coverage(degrees) < least_center_coverage) {
    fail("the angles cover ", coverage(degrees), " degrees, but finding the centre takes at least ",
         least_center_coverage, "; give 'center' as a column");
  }
  const Index affordable = plan.memory_budget() / 8 / (4 * scan.angles() * scan.width());
  const Index rows = std::clamp<Index>(affordable, 1, std::min<Index>(scan.rows(), 4));
  const Index first = std::clamp<Index>(row - rows / 2, 0, scan.rows() - rows);
  const Array<float> band = plan.sample<float>(0, 0, Box(scan.box).set(scan.row_axis, first, rows));
  if (!std::ranges::all_of(band.samples(), [](float value) { return std::isfinite(value); })) {
    fail("the input has NaN or infinity; put the step 'repair' before this one");
  }
  View<const float> sinograms =
      band.arrange(concat(scan.row_axis != 0 ? scan.row_axis : 'z', scan.angle_axis, 'x'));
  sinograms.box = Box("zyx", {rows, scan.angles(), scan.width()});
  const std::optional<double> center = find_center(plan.host(), sinograms, degrees);
  if (!center) {
    fail("detector row ", row, " shows nothing to find the centre by; give 'center' as a column, ",
         "or try another 'row' with radon.find_center");
  }
  plan.host().report("center", *center);
  return *center;
}

}  // namespace sigloom::radon
