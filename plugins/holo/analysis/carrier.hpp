// Finding and extracting the sideband of an off-axis hologram.
#pragma once

#include "holo/waves/propagation.hpp"

namespace sigloom::holo {

/// In cycles a pixel.
struct Sideband {
  double y = 0;
  double x = 0;
  double radius = 0;
};

/// The stronger pair of sidebands, and of the two the one at positive row frequency (for fringes
/// that are nearly upright, at positive column frequency). Its centre is the carrier's line if it
/// has one, to a fraction of a bin, and else its centroid. Sidebands are `paired` in a real
/// frame; in a complex one, the strongest is taken wherever it lies.
Sideband find_sideband(const Host& host, const ConstField<double>& frame, bool paired);

/// The radius that just clears a zero order twice as wide, and the aliased twin.
double usual_radius(double y, double x);

/// Moves the sideband to zero frequency and removes everything outside its radius.
template <class Real>
void extract_sideband(const Host& host, const Sideband& sideband, const ConstField<Real>& frame,
                      const Field<Real>& field);

}  // namespace sigloom::holo
