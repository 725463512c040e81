// The sliding-window filter with weighted overlap-add, in one to three dimensions.
#pragma once

#include <array>
#include <sigloom/host.hpp>
#include <sigloom/view.hpp>

#include "sliding/window/kernels.hpp"

namespace sigloom::sliding {

/// Windows start at the multiples of `step`, in dataset coordinates. Each is transformed, shrunk
/// but for its mean, and transformed back. A sample's result is the weighted mean over all windows
/// that hold it; a window counts 1 / (the sum of its squared gains), the inverse of the noise that
/// it lets through.
template <class Real>
class OverlapAdd {
 public:
  /// It takes memory for outputs up to the shape `largest` from `arena`.
  OverlapAdd(const Window& window, const Triple& largest, bool with_pilot, const Arena& arena);

  void apply(const Pass& pass, const Views<Real>& views);

 private:
  /// The windows along one axis that touch the output.
  struct Places {
    Index first = 0;
    Index count = 0;
    Index extent = 0;  // from the start of the first to the end of the last
  };

  void set_levels();
  void run(const Views<Real>& views);
  void load(const View<const Real>& from, Index depth, Real* planes);
  void load_factors(const View<const Real>& from, Index depth);
  void add_layer(Index depth, const View<Real>& out);
  void finish_slice(Index depth, const Views<Real>& views);
  void note_transparency(Index depth, Index y, const View<Real>& transparency) const;
  Index slot(Index depth) const {
    return (depth % window_[0] + window_[0]) % window_[0] * layer_.plane_pitch;
  }

  const Kernels<Real>& kernels_ = kernels<Real>();
  Window form_;
  Shrinkage<Real> shrinkage_;
  Triple window_;
  Triple step_;
  std::array<Basis<Real>, 3> bases_;
  std::array<Places, 3> places_;
  Index phase_pitch_;  // a row holds its columns sorted by their remainder modulo the step
  std::vector<Index> taps_;
  std::vector<Real> levels_;
  std::vector<Term<Real>> terms_;
  double unit_ = 1;
  Layer<Real> layer_;
  Real* noisy_;
  Real* pilot_;
  Real* factors_;
  Real* numerators_;  // rings of one slice for each of the window's
  Real* weights_;
  std::array<Real*, 3> lines_{};
};

}  // namespace sigloom::sliding
