// What the ops on scanner data share: the layout of a scan, its angles and its axis.
#pragma once

#include <sigloom/op.hpp>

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
/// It is input 1.
Port angles_port();

/// The angles in degrees, from the port, the parameter or the metadata; empty if there are none.
/// Those of the port are zeros until the plan is running.
std::vector<double> given_angles(const Plan& plan);
/// One angle for each projection; evenly spaced over a half turn if none are given.
std::vector<double> scan_angles(const Plan& plan, const Scan& scan);

/// From a few detector rows around `row`. Only while the plan is running.
double measure_center(const Plan& plan, const Scan& scan, const std::vector<double>& angles,
                      Index row);

}  // namespace sigloom::radon
