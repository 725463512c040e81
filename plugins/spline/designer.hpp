// The minimax design of modified B-splines, (7.95) to (7.97).
#pragma once

#include <vector>

namespace sigloom::spline {

struct Design {
  std::vector<double> free_weights;  // as `modified_bspline` takes them
  double peak_error = 0;
};

/// Minimises the largest error of the response on [0, band / 2] and on its first four images. The
/// passband's error is divided by `weight`: the text multiplies, but the tables were made this way.
Design design_kernel(int degree, double band, double weight);

}  // namespace sigloom::spline
