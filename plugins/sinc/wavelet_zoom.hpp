// Zooming by padding a wavelet transform with zero detail, Appendix D of chapter 8.
#pragma once

#include <string_view>

#include "common/resample/line_filter.hpp"

namespace sigloom::sinc {

/// Their synthesis filters have even length, which keeps the outer edges in place.
inline constexpr const char* zoom_wavelets = "haar bior3.1 rbio1.3 rbio1.5";

/// One stage for each doubling. Padding a Walsh spectrum is the same as padding a Haar one.
std::vector<resample::Stage> wavelet_zoom(std::string_view wavelet, int doublings);

}  // namespace sigloom::sinc
