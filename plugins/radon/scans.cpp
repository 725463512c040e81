#include "radon/scans.hpp"

#include <sigloom/units.hpp>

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
  return {values.data, values.data + values.count()};
}

/// "degrees", "radians", or empty if nothing names the unit.
std::string named_angle_unit(const Plan& plan) {
  if (plan.text("angle_unit", "auto") != "auto") return plan.text("angle_unit");
  if (plan.has_input(1)) {
    const std::string units = plan.input(1).metadata.text("hdf5.units", "");
    return units.starts_with("rad") ? "radians" : units.starts_with("deg") ? "degrees" : "";
  }
  return plan.has("angles") ? "" : plan.input().metadata.text("radon.angle_unit", "");
}

/// Many angles within so few degrees are no scan.
bool look_like_radians(const std::vector<double>& angles) {
  return angles.size() > 16 && coverage(angles) > 2.5 && coverage(angles) < 7;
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

Parameter angle_unit_parameter() {
  return choice("angle_unit", "auto degrees radians",
                "auto goes by the file, and else takes many angles between 2.5 and 7 apart for "
                "radians")
      .initial("auto");
}

Parameter pitch_parameter() {
  return length("pitch", "The size of a detector pixel at the sample; by default the input's own")
      .range(1e-12, 0.05);
}

Port angles_port() { return Port("angles", "The angle of each projection, in degrees").optional(); }

std::vector<double> given_angles(const Plan& plan, bool quiet) {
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
  const std::string unit = named_angle_unit(plan);
  const bool guessed = unit.empty() && plan.has("angle_unit") && look_like_radians(degrees);
  if (unit != "radians" && !quiet && !plan.is("angle_unit", "degrees") && degrees.size() > 4 &&
      coverage(degrees) > 0 && coverage(degrees) < 7) {
    const auto [lowest, highest] = std::ranges::minmax(degrees);
    const char* const remedy =
        plan.has("angle_unit") ? "if they are, give angle_unit=radians" : "give them in degrees";
    plan.host().warn(concat("the angles run only from ", lowest, " to ", highest,
                            guessed ? ", so they are taken as radians; 'angle_unit' names the unit"
                                    : concat(" and look like radians; ", remedy)));
  }
  for (double& angle : degrees) angle /= unit == "radians" || guessed ? degree : 1;
  return degrees;
}

std::vector<double> scan_angles(const Plan& plan, const Scan& scan, bool quiet) {
  std::vector<double> degrees = given_angles(plan, quiet);
  if (degrees.empty()) {
    if (scan.angles() > Index{1} << 24) fail("the scan has too many projections");
    if (!quiet) {
      plan.host().warn("no 'angles' were given, so they are taken as even steps from 0 up to 180");
    }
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

double detector_pitch(const Plan& plan, char axis) {
  return plan.number("pitch", spacing_in(plan.input().metadata, axis, "m"));
}

Array<float> sample_sinogram(const Plan& plan, const Scan& scan, Index row) {
  const Index affordable = plan.memory_budget() / 8 / (4 * scan.angles() * scan.width());
  const Index rows = std::clamp<Index>(affordable, 1, std::min<Index>(scan.rows(), 4));
  const Index first = std::clamp<Index>(row - rows / 2, 0, scan.rows() - rows);
  const Array<float> band = plan.sample<float>(0, 0, Box(scan.box).set(scan.row_axis, first, rows));
  Array<float> mean(Box("yx", {scan.angles(), scan.width()}), 0);
  for (Index i = first; i < first + rows; ++i) {
    for_each_row(
        [share = 1 / static_cast<float>(rows)](Index width, float* sum, const float* values) {
          for (Index x = 0; x < width; ++x) sum[x] += share * values[x];
        },
        mean.view(), scan.sinogram(band.view(), i));
  }
  if (!std::ranges::all_of(mean.samples(), [](float value) { return std::isfinite(value); })) {
    fail("the input has NaN or infinity; put the step 'repair' before this one");
  }
  return mean;
}

Center estimate_center(const Plan& plan, const Scan& scan, const std::vector<double>& angles,
                       std::optional<Index> row) {
  const std::vector<double> degrees = within_one_turn(angles);
  if (coverage(degrees) < least_center_coverage) return {};
  std::vector<Index> rows{row.value_or(scan.rows() / 2), scan.rows() / 4, 3 * scan.rows() / 4};
  if (row || scan.rows() <= 4) rows.resize(1);
  Center best;
  for (size_t i = 0; i < rows.size() && !best.sure(); ++i) {
    const Center center = find_center(plan.host(), sample_sinogram(plan, scan, rows[i]), degrees);
    if (center.confidence > best.confidence) best = center;
  }
  return best;
}

Center measure_center(const Plan& plan, const Scan& scan, const std::vector<double>& angles,
                      std::optional<Index> row) {
  if (const double covered = coverage(within_one_turn(angles)); covered < least_center_coverage) {
    fail("the angles cover ", covered, " degrees, but finding the centre takes at least ",
         least_center_coverage, "; give 'center' as a column");
  }
  const Center center = estimate_center(plan, scan, angles, row);
  if (center.found()) {
    plan.host().report("center", center.column, "px");
  } else {
    const Index seen = row.value_or(scan.rows() / 2);
    const auto [lowest, highest] = std::ranges::minmax(sample_sinogram(plan, scan, seen).samples());
    if (lowest == highest) {
      fail("detector row ", seen, " shows nothing to find the centre by; give 'center' as a ",
           "column, or try another 'row' with radon.find_center");
    }
  }
  plan.host().report("confidence", center.confidence);
  if (center.found() && !center.sure()) {
    plan.host().warn(concat("the centre ", center.column, " is in doubt, with a confidence of ",
                            center.confidence, "; compare slices from a list such as center=",
                            std::max(0.0, std::round(center.column) - 10), ":",
                            std::min<Index>(std::llround(center.column) + 11, scan.width())));
  }
  return center;
}

}  // namespace sigloom::radon
