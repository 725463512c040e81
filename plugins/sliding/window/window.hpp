// What a sliding filter is made of: a window with its transform, and a pass with its rule.
#pragma once

#include <array>
#include <sigloom/view.hpp>
#include <span>
#include <vector>

#include "common/noise/profile.hpp"

namespace sigloom::sliding {

/// Depth, height and width.
using Triple = std::array<Index, 3>;

enum class Transform { dct, dft, walsh, haar, db2, db4 };

enum class Method {
  overlap,   // every window is restored whole, and they are averaged
  central,   // a window gives only its central sample
  laplacian  // the same from the mean and four directional Laplacians of 3x3 samples
};

/// Its coefficients are numbered by depth, then across, then down; the mean comes first.
struct Window {
  Triple size{1, 1, 1};
  Triple step{1, 1, 1};
  Transform transform = Transform::dct;
  Method method = Method::overlap;

  Index count() const { return size[0] * size[1] * size[2]; }
  /// How far from a sample one pass reads.
  Triple reach() const;
  /// The axis along which central spectra are found by recursion, or -1.
  int recursive_axis() const;
  /// The recursion starts afresh at the multiples of this. Rounding errors then cannot grow, and
  /// are the same for any tiles.
  Index restart() const { return std::max<Index>(32, 2 * size[recursive_axis()]); }
};

/// The gain of a coefficient b, for the threshold T.
enum class Rule {
  rejective,   // 1 if |b| > T, else 0
  soft,        // max(0, 1 - T / |b|)
  softened,    // min(1, |b / T|^(power - 1))
  empirical,   // max(0, 1 - T² / b²)
  fractional,  // boost |b|^(power - 1) if |b| > T, else 0
  wiener       // e² / (e² + T²), for the pilot's coefficient e
};

struct Pass {
  Rule rule = Rule::rejective;
  double sigma = 0;
  double threshold = 1;   // in sigmas
  bool relative = false;  // sigma is a share of the window's mean
  double power = 1;
  double boost = 0;  // 0 leaves each window's strongest coefficient as it is
  /// Of each coefficient, in sigma², where the noise is not white.
  std::span<const double> variances{};
  /// In their place, a measured profile. A window then counts by the noise that it passes, and not
  /// by the number of its coefficients.
  const noise::Profile* profile = nullptr;

  /// The pass that follows this one, with its result as the pilot.
  Pass guided() const { return {Rule::wiener, sigma, 1, relative, 1, 0, variances, profile}; }
};

/// Cells are squares of this side, which start at its multiples in dataset coordinates.
inline constexpr Index cell_side = 4;
constexpr Index cell_at(Index position) { return position >> 2; }
/// The first of the two cells that lie nearest the middle of a window.
constexpr Index cell_under(Index start, Index length) {
  return cell_at(start + (length - cell_side) / 2);
}

/// What a pass reads and writes, each with three axes. The inputs extend `Window::reach` beyond
/// `out`. The optional ones are absent when they have no data.
template <class Real>
struct Views {
  View<const Real> noisy;
  View<const Real> pilot;  // an estimate of the clean data, for the Wiener rule
  View<Real> out;
  View<Real> transparency{};  // the mean squared gain: the share of the noise's power that passes
  /// By slice and `cell_under`, what a window's variances are multiplied by. Only overlap-add does.
  View<const Real> factors{};
};

/// Orthonormal, a row for each coefficient. For the DFT it is the Hartley transform, from which
/// the complex coefficients follow. Walsh and Daubechies need a power of two.
std::vector<double> transform_matrix(Transform transform, Index size);

/// The periodic wavelet transform, to full depth, by two filters of one even length.
std::vector<double> wavelet_matrix(std::span<const double> low, std::span<const double> high,
                                   Index size);

/// Where coefficient (u, v, w) finds (-u, v, w), (u, -v, w), (u, v, -w) and (-u, -v, -w). Half of
/// the first three less the last turns the separable Hartley transform into the true one, and back.
using Mirrors = std::array<Index, 4>;
std::vector<Mirrors> mirror_table(const Triple& size);

/// The mean and the horizontal, vertical and two diagonal Laplacians; the last have the norm √18.
inline constexpr std::array<std::array<int, 9>, 5> laplacians{{{1, 1, 1, 1, 1, 1, 1, 1, 1},
                                                               {1, -2, 1, 1, -2, 1, 1, -2, 1},
                                                               {1, 1, 1, -2, -2, -2, 1, 1, 1},
                                                               {-2, 1, 1, 1, -2, 1, 1, 1, -2},
                                                               {1, 1, -2, 1, -2, 1, -2, 1, 1}}};

/// The lags between the samples of a window.
Box window_lags(const Triple& size);
/// The variance of each coefficient, for noise of this autocorrelation over `window_lags`.
std::vector<double> noise_variances(const Window& window, const View<const double>& correlation);

}  // namespace sigloom::sliding
