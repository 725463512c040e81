// The separable multilevel transform, in Mallat's layout.
#pragma once

#include "common/filterbank/pass.hpp"
#include "wavelet/bank.hpp"

namespace sigloom::wavelet {

using filterbank::Loop;

struct Subband {
  int level = 0;  // 1 is the finest
  /// For each transformed axis: 0 low, 1 detail, 2 antisymmetric detail.
  std::array<int, 3> kinds{};
  Box box;

  bool is_low() const { return kinds == std::array<int, 3>{}; }
};

/// An axis is no longer split once its low band has one sample.
struct Layout {
  std::string axes;
  int levels = 1;
  int factor = 2;

  /// The low band of `box` after `level` levels.
  Box low_box(Box box, int level) const;
  /// Those that are not empty, from the low band to the finest level.
  std::vector<Subband> subbands(const Box& box) const;
};

/// The views are planar, with their origin at 0, and may be the same samples.
template <class Real>
void forward(const Bank& bank, const Layout& layout, const View<const Real>& from,
             const View<Real>& to, const Loop& loop);
template <class Real>
void inverse(const Bank& bank, const Layout& layout, const View<Real>& data, const Loop& loop);

/// A filter on the fine grid; `taps[0]` lies `first` samples from the coarse sample.
struct Waveform {
  Index first = 0;
  std::vector<double> taps;
};

/// The filters of one level, low band first, measured on a line of `length`, a multiple of 12.
std::vector<Waveform> filters_of(const Bank& bank, bool synthesis, Index length);
/// The same band one level coarser: (1.16).
Waveform refine(const Waveform& waveform, const Waveform& lowpass, int factor);

/// The norms of the analysis or synthesis waveforms: a band's gain for white noise, or the weight
/// of its errors in the picture.
class Norms {
 public:
  Norms(const Bank& bank, bool synthesis);
  double of(const Subband& band, const Layout& layout, const Box& whole) const;

 private:
  std::vector<std::array<double, 3>> by_level_;
};

}  // namespace sigloom::wavelet
