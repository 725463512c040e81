// The ways from a sinogram to a slice. Each is set up once, and then runs on any thread.
#pragma once

#include <functional>

#include "radon/scan/filter.hpp"
#include "radon/scan/geometry.hpp"

namespace sigloom::radon {

struct Acquisition {
  Detector detector;
  std::vector<double> degrees;
  Window window = Window::none;
};

/// Both views have the axes y and x. Only the disc that touches the slice's edges need be written.
template <class Real>
struct Method {
  std::function<void(const View<const Real>& sinogram, const View<Real>& slice, Real* work)> run;
  Index work_length = 0;
};

template <class Real>
Method<Real> filtered_back_projection(const Host& host, const Acquisition& scan);

/// Back-projection in the frequency domain: spreads the filtered projections' spectra onto a grid.
template <class Real>
Method<Real> gridding(const Host& host, const Acquisition& scan);

/// Reads the slice's spectrum from the projections' spectra, after a sinc zoom in radius and angle.
template <class Real>
Method<Real> direct_fourier(const Host& host, const Acquisition& scan);

/// Evaluates the projections' spectra at the pseudopolar radii, interpolates them in angle alone,
/// and inverts the pseudopolar transform.
template <class Real>
Method<Real> through_pseudopolar(const Host& host, const Acquisition& scan);
inline constexpr Index least_pseudopolar_angles = 16;

}  // namespace sigloom::radon
