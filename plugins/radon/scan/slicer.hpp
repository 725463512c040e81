// From a sinogram to a slice: stitching, a method, and the slice's size and scale.
#pragma once

#include <optional>

#include "radon/scan/methods.hpp"
#include "radon/scan/stitch.hpp"

namespace sigloom::radon {

struct Slicing {
  Acquisition acquisition;  // with the real detector
  std::string method;
  bool stitched = false;
  double gain = 1;

  /// What the method is given. Those that cut the projections to the slice get a larger one.
  Detector method_detector() const;
  /// The samples that the method keeps, and those that it takes for one slice.
  std::pair<Index, Index> samples() const;
};

template <class Real>
class Slicer {
 public:
  Slicer(const Host& host, const Slicing& slicing);

  Index work_length() const { return method_.work_length + 1; }
  /// Both views have the axes y and x.
  void operator()(View<const Real> sinogram, const View<Real>& slice, Real* work) const;

 private:
  Detector detector_;
  std::optional<Stitcher> stitcher_;
  Method<Real> method_;
  Real gain_;
};

}  // namespace sigloom::radon
