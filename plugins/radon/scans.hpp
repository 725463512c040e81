// What the ops on scanner data share: the layout of a scan, its angles and its axis.
#pragma once

#include <sigloom/op.hpp>

#include "radon/scan/center.hpp"

namespace sigloom::radon {

/// A sinogram, or a stack of projections or of sinograms. The columns lie along x.
struct Scan {
  Box box;
  char angle_axis;
  char row_axis;  // 0 for a single sinogram

  explicit Scan(const Plan& plan);
  Index angles() const { return box.size(angle_axis); }
  Index rows() const { return box.size(row_axis); }
  Index width() const { return box.size('x'); }

  /// The sinogram of a detector row, with the axes y (angle) and x.
  template <class T>
  View<T> sinogram(const View<T>& samples, Index row) const {
    View<T> view = samples.crop(row_axis, row, 1).arrange(concat(angle_axis, 'x'));
    view.box = Box("yx", {angles(), width()});
    return view;
  }
};

void require_odd_window(const Values& parameters);
void require_on_detector(double center, Index width);

Parameter axis_parameter();
Port scan_port();
Parameter angles_parameter(const char* help);
Parameter angle_unit_parameter();
Parameter pitch_parameter();
/// It is input 1.
Port angles_port();

/// The angles in degrees, from the port, the parameter or the metadata; empty if there are none.
/// Those of the port are zeros until the plan is running.
std::vector<double> given_angles(const Plan& plan, bool quiet = false);
/// One angle for each projection; evenly spaced over a half turn if none are given.
std::vector<double> scan_angles(const Plan& plan, const Scan& scan, bool quiet = false);

/// The size of a detector pixel along `axis`, in metres; 0 if it is unknown.
double detector_pitch(const Plan& plan, char axis);

// The rest take samples, so they work only while the plan is running.

/// The mean sinogram of a few detector rows around `row`.
Array<float> sample_sinogram(const Plan& plan, const Scan& scan, Index row);
/// From the rows around `row`. Without one it tries the middle of the detector, and then the middle
/// of each half. It finds nothing if the angles cover too little, and says nothing.
Center estimate_center(const Plan& plan, const Scan& scan, const std::vector<double>& angles,
                       std::optional<Index> row);
/// The same, but it reports a centre that it finds, and warns if that is in doubt. It fails if the
/// angles cover too little, or the row is blank.
Center measure_center(const Plan& plan, const Scan& scan, const std::vector<double>& angles,
                      std::optional<Index> row);

}  // namespace sigloom::radon
