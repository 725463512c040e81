// The shift between two arrays, from a local zoom of their correlation peak.
#pragma once

#include <array>
#include <sigloom/host.hpp>
#include <sigloom/view.hpp>

namespace sigloom::sinc {

struct RegistrationOptions {
  /// Otherwise the arrays are faded towards their edges.
  bool periodic = false;
  /// The cross spectrum is divided by its magnitude to this power; 1 is phase correlation.
  double whitening = 0.5;
  double tolerance = 1e-3;
};

struct Registration {
  /// Along z, y and x: image(p) = reference(p - shift).
  std::array<double, 3> shift{};
  /// 1 for a perfect match, near 0 for none.
  double peak = 0;
};

/// The views have the axes czyx and the same lengths. Channels are added up.
template <class Real>
Registration find_shift(const Host& host, const RegistrationOptions& options,
                        const View<const Real>& image, const View<const Real>& reference);

}  // namespace sigloom::sinc
