// The noise that a denoising filter assumes in one plane, and how a tile is made ready for it.
#pragma once

#include "sliding/channels.hpp"
#include "sliding/window/cells.hpp"

namespace sigloom::sliding {

/// The samples that a filter takes, and beside them the `Views::factors` of every slice and
/// channel. Those have no data if the noise is the same at any brightness.
template <class Real>
struct Prepared {
  View<const Real> samples;
  View<const Real> factors;
};

struct Assumption {
  /// `strengths` multiply the sigma of each channel. Only a filter of single pictures has the
  /// coarse noise removed for it; one across frames or slices averages that out.
  Assumption(Channels measured, std::span<const double> strengths, bool by_picture);
  /// The measured spectra alone, with no margin and the same at any brightness.
  explicit Assumption(Channels measured);

  Channels channels;
  std::vector<double> sigmas;
  std::vector<noise::Profile> profiles;  // with their margin
  bool coarse = false;
  bool uneven = false;

  /// How far along y and x the preparation reads.
  Index reach() const { return coarse ? coarse_reach + level_reach : uneven ? level_reach : 0; }
  Pass pass_for(Pass pass, Index channel) const;

  /// `Channels::prepare`, and then what the profiles call for.
  template <class Real>
  Prepared<Real> prepare(const View<const Real>& samples, const Tile& tile) const;
};

}  // namespace sigloom::sliding
