// The sliding-window filter that keeps only each window's central sample.
#pragma once

#include <sigloom/array.hpp>

#include "sliding/window/shrinkage.hpp"

namespace sigloom::sliding {

/// The functions of a transform along one axis that do not vanish at the window's centre: of the
/// DCT, the even ones.
template <class Real>
struct CentralBasis {
  /// A sinusoid with a whole number of periods in the window: it and its quadrature at the first
  /// sample, and its turn from one sample to the next.
  struct Phasor {
    Real value, quadrature, cosine, sine;
  };

  Index size = 1;
  std::vector<Index> kept{0};
  std::vector<Real> rows{1};
  std::vector<Phasor> phasors;  // empty unless the spectra are found by recursion
};

/// A block of windows that share one position along the third axis, whose coefficients along it
/// are the `planes`. Window (i, j) starts at row i and column j.
template <class Real>
struct CentralBlock {
  const CentralBasis<Real>* down;
  const CentralBasis<Real>* across;
  const Shrinkage<Real>* shrinkage;
  const Real* centers;  // each coefficient's share in the central sample
  bool laplacian;
  Index planes = 1;
  Index first = 0;  // the rows of windows before this one only lead the recursion up to it
  Index last = 0;
  Index width = 0;
  Index pitch = 0;  // of the rows of all four arrays, a multiple of the widest vector
  Index plane_pitch = 0;
  const Real* noisy = nullptr;
  const Real* pilot = nullptr;
  Real* out = nullptr;
  Real* passed = nullptr;  // the sums of squared gains
};

template <class Real>
void filter_block(const CentralBlock<Real>& block);

/// The window's lengths are odd.
template <class Real>
void filter_central(const Window& window, const Pass& pass, const Views<Real>& views);

}  // namespace sigloom::sliding
