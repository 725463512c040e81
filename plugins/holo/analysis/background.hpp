// The smooth phase that the optics add: the reference's tilt and curvature, and aberrations.
#pragma once

#include <vector>

#include "holo/waves/propagation.hpp"

namespace sigloom::holo {

inline constexpr int highest_degree = 6;

/// A polynomial in y and x, which both run from -1 to 1 across the frame.
class Surface {
 public:
  Surface(const Box& frame, int degree);

  Index terms() const { return std::ssize(coefficients); }
  /// The value of each term at a pixel; lower degrees come first.
  std::vector<double> terms_at(double y, double x) const;
  /// Writes the values along a row.
  void evaluate(Index y, double* row) const;

  std::vector<double> coefficients;

 private:
  Index height_;
  Index width_;
  int degree_;
};

struct Background {
  Surface surface;
  double share;  // of the pixels looked at, that lie on it
};

/// The surface on which most of the field's phase lies, up to whole turns; the rim of the frame
/// counts more. What stands out from it does not bend it. Pixels where the field is 0 are ignored.
Background fit_background(const Host& host, const ConstField<float>& field, int degree);

}  // namespace sigloom::holo
