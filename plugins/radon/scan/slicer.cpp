#include "radon/scan/slicer.hpp"

namespace sigloom::radon {
namespace {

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

}  // namespace

Detector Slicing::method_detector() const {
  Detector detector = stitched ? Stitcher::widened(acquisition.detector) : acquisition.detector;
  if (method == "fourier" || method == "pseudopolar") {
    detector.side = std::max(detector.side, detector.width) * (detector.extend ? 2 : 1);
  }
  return detector;
}

std::pair<Index, Index> Slicing::samples() const {
  const Detector detector = method_detector();
  const Index angles = std::ssize(acquisition.degrees);
  const Index sinogram = angles * (std::max(detector.width, detector.side) + 1);
  const Index slice = (detector.side + 1) * (detector.side + 1);
  const Index copies =
      (stitched ? sinogram : 0) + (detector.side > acquisition.detector.side ? slice : 0);
  if (method == "fbp") return {0, copies + sinogram + 256 * angles};
  if (method == "gridding") return {0, copies + 5 * sinogram + 3 * slice + 512 * detector.side};
  if (method == "fourier") return {0, copies + 18 * sinogram + 3 * slice};
  return {10 * sinogram + 2 * slice, copies + 3 * sinogram + 7 * slice};
}

template <class Real>
Slicer<Real>::Slicer(const Host& host, const Slicing& slicing)
    : detector_(slicing.method_detector()), gain_(static_cast<Real>(slicing.gain)) {
  const Acquisition& scan = slicing.acquisition;
  if (slicing.stitched) stitcher_.emplace(scan.detector, scan.degrees);
  const auto prepare = slicing.method == "fbp"        ? filtered_back_projection<Real>
                       : slicing.method == "gridding" ? gridding<Real>
                       : slicing.method == "fourier"  ? direct_fourier<Real>
                                                      : through_pseudopolar<Real>;
  method_ = prepare(host, {detector_, scan.degrees, scan.window});
}

template <class Real>
void Slicer<Real>::operator()(View<const Real> sinogram, const View<Real>& slice,
                              Real* work) const {
  Array<Real> wide;
  if (stitcher_) {
    wide = Array<Real>(Box(sinogram.box).resize('x', detector_.width));
    (*stitcher_)(sinogram, wide.view());
    sinogram = wide.view();
  }
  const Index side = slice.size('x');
  if (detector_.side == side) {
    method_.run(sinogram, slice, work);
  } else {
    const Array<Real> large(Box("yx", {detector_.side, detector_.side}));
    method_.run(sinogram, large, work);
    const Index first = detector_.radius() - side / 2;
    for (Index y = 0; y < side; ++y) std::copy_n(large.row(first + y, first), side, slice.row(y));
  }
  clear_outside_disc(slice);
  for (Index y = 0; y < side && gain_ != 1; ++y) {
    for (Real& value : std::span(slice.row(y), side)) value *= gain_;
  }
}

template class Slicer<float>;
template class Slicer<double>;

}  // namespace sigloom::radon
