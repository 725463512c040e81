// Phases of chirps. They reach thousands of turns, so they are formed in extended precision and
// reduced before the sine is taken: the result is then good to the last bit of a double.
#pragma once

#include <cmath>
#include <complex>
#include <numbers>
#include <sigloom/sample_type.hpp>

namespace sigloom::chirp {

/// Write rates as `Phase{1} / length`, so that the division is done in this precision too.
using Phase = long double;

/// exp(i pi t).
inline std::complex<double> half_turns(Phase t) {
  const auto reduced = static_cast<double>(t - 2 * std::nearbyint(static_cast<double>(t) / 2));
  return std::polar(1.0, std::numbers::pi * reduced);
}

/// `count` samples at the positions `first`, `first` + 1, ..., which need not be whole numbers.
struct Grid {
  Index count = 0;
  Phase first = 0;

  Phase operator[](Index index) const { return first + static_cast<Phase>(index); }
};

/// Position 0 is at the index floor(count / 2), as after NumPy's fftshift.
inline Grid centered(Index count) { return {count, -std::floor(static_cast<Phase>(count) / 2)}; }

/// The frequency of a DFT's bin, in [-length / 2, length / 2).
constexpr Index signed_bin(Index bin, Index length) {
  return 2 * bin < length ? bin : bin - length;
}

}  // namespace sigloom::chirp
