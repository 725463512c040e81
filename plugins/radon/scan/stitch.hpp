// A full turn with the axis off the middle sees the rays beyond the detector's near edge half a
// turn later, on its far side.
#pragma once

#include "radon/scan/filter.hpp"
#include "radon/scan/geometry.hpp"

namespace sigloom::radon {

/// Whether the sample casts a shadow on this column. The view has the axes y (angle) and x.
template <class Real>
bool reaches_column(const View<const Real>& sinogram, Index column);

class Stitcher {
 public:
  /// Whether the angles go all the way round, and the far side has columns to spare.
  static bool applies(const Detector& detector, const std::vector<double>& degrees);
  static Index near_edge(const Detector& detector);
  /// The detector that reaches as far on both sides of the axis as this one does on its far side.
  static Detector widened(Detector detector);

  Stitcher(const Detector& detector, const std::vector<double>& degrees);

  /// Completes each projection with the mirror image of the opposite one.
  template <class Real>
  void operator()(const View<const Real>& sinogram, const View<Real>& wide) const;

 private:
  /// It lies `share` of the way between two rows.
  struct Opposite {
    Index before;
    Index after;
    double share;
  };

  Detector detector_;
  std::vector<Opposite> opposites_;
};

}  // namespace sigloom::radon
