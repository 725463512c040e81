// The vector code of the overlap-add filter.
#pragma once

#include <sigloom/sample_type.hpp>
#include <span>
#include <vector>

#include "common/rows/term.hpp"
#include "sliding/window/shrinkage.hpp"

namespace sigloom::sliding {

using rows::Term;
using rows::widest_vector;

/// A transform along one axis of the window.
template <class Real>
struct Basis {
  Index size = 1;
  /// Orthonormal, a row for each coefficient.
  std::vector<Real> matrix;
  /// Whether a butterfly does the DCT instead. It leaves coefficient k too large by `norms[k]`.
  bool fast = false;
  std::vector<Real> norms;

  static Basis of(Transform transform, Index size);
};

/// All windows that share one position along the third axis. That axis has been transformed, and
/// its coefficients are the `planes`. Window (i, j) starts at row i * step and at column j.
template <class Real>
struct Layer {
  const Basis<Real>* down = nullptr;
  const Basis<Real>* across = nullptr;
  /// The rejective and the Wiener rule have loops of their own, which use `levels`. With
  /// `shrinkage` set, its rule is applied instead.
  Rule rule = Rule::rejective;
  const Shrinkage<Real>* shrinkage = nullptr;
  /// By plane, then coefficient across, then down; as squares of the transforms' results.
  const Real* levels = nullptr;
  /// If set, each window's levels are multiplied by its entry here, laid out as `weights` is; and
  /// its coefficients count by their `shares`, in the order of the levels.
  const Real* factors = nullptr;
  const Real* shares = nullptr;

  Index planes = 1;
  Index windows_down = 0;
  Index windows_across = 0;
  Index step = 1;
  Index pitch = 0;  // of the rows of all four arrays
  Index plane_pitch = 0;
  /// Where in a row the samples of window 0 lie. They are 0, 1, 2... unless windows skip columns.
  const Index* taps = nullptr;

  const Real* noisy = nullptr;
  const Real* pilot = nullptr;
  Real* sums = nullptr;     // each filtered window, times its weight, is added here
  Real* weights = nullptr;  // is set to each window's weight, at (i, j)
  Real* scratch = nullptr;  // `scratch_size()` samples, aligned

  Index rows() const { return (windows_down - 1) * step + down->size; }
  Index scratch_size() const {
    const Index columns = planes * across->size;
    return widest_vector *
           ((3 * rows() + 5 * down->size + 1) * columns + 33 * across->size + 3 * down->size);
  }
};

template <class Real>
struct Kernels {
  void (*filter)(const Layer<Real>& layer);
  /// out[i] = the sum of weight * row[i]. It reads and writes whole vectors, and so up to 63 bytes
  /// beyond `length`. `out` may be one of the rows.
  void (*mix)(std::span<const Term<Real>> terms, Index length, Real* out);
  void (*divide)(const Real* dividend, const Real* divisor, Index length, Real* out);
};

/// For the best instruction set that the machine has.
template <class Real>
const Kernels<Real>& kernels();

}  // namespace sigloom::sliding
