// The flat and the dark field, from the frames on the ports of `radon.normalize`.
#pragma once

#include <sigloom/op.hpp>

namespace sigloom::radon {

/// The axis of the data along which the detector's rows lie; 0 for one sinogram that says so.
char detector_row_axis(const Plan& plan);

/// Whether frames are given, and are not the stand-in for those that a scan lacks.
bool has_frames(const Plan& plan, size_t port);

/// The mean of a field's frames, or the number that stands for it. It has the axes y and x.
/// With `robust`, frames unlike the others are left out, and then each pixel's extremes.
template <class Real>
Array<Real> mean_field(const Plan& plan, size_t port, const char* name);

/// Makes the flat field NaN where a pixel answers the beam far less than its neighbours, or far
/// more, or lies behind a slit. Returns the number of such pixels.
template <class Real>
Index mark_dead_pixels(const Host& host, const Array<Real>& flat, const Array<Real>& dark);

}  // namespace sigloom::radon
