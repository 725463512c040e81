// How the noise of one component varies with brightness and with spatial frequency.
#pragma once

#include <sigloom/array.hpp>
#include <span>
#include <vector>

namespace sigloom::noise {

/// Spectra are measured on square blocks of this side.
inline constexpr Index spectrum_side = 16;
inline constexpr Index spectrum_area = spectrum_side * spectrum_side;

/// A coefficient has the variance sigma² × `factor(brightness)` × the spectrum at its frequency.
/// The default is white noise of one strength.
struct Profile {
  struct Level {
    double brightness = 0;
    double factor = 1;
  };
  /// Darkest first, joined by straight lines. None if brightness does not matter.
  std::vector<Level> levels;
  /// Entry (u, v) lies at u / 32 cycles a sample down and v / 32 across. Its mean is 1. White noise
  /// has none.
  std::vector<double> spectrum;
  /// The correlation between the noise of one frame and the next, as a codec leaves it.
  double persistence = 0;
  /// It was measured between frames, and so in textured parts too.
  bool witnessed = false;

  bool white() const { return spectrum.empty(); }
  double factor(double brightness) const;
  /// The spectrum's mean between two radii, which count its entries.
  double ring(double inner, double outer) const;
  /// From 0 for white noise to 1 for noise as smooth as a camera leaves it.
  double smoothing() const;
  /// The variance of the white noise that calls for the same thresholds: the spectrum's mean where
  /// the noise's power lies.
  double white_equivalent() const;

  /// The autocorrelation at the lags of `lags`, whose axes are time, down and across.
  Array<double> correlation(const Box& lags) const;
  /// Of the coefficients of a block that is transformed along both axes by these rows, each of
  /// `length` taps; by the row down, and then by the row across.
  std::vector<double> variances(std::span<const double> rows, Index length) const;

  /// What a filter should assume. Flat blocks show less noise than the rest of a processed picture
  /// holds, above all at high frequencies, where compression empties them.
  Profile with_margin() const;
};

/// `Profile::factor` as a table, for use on every window.
class LevelTable {
 public:
  /// For brightnesses that are `scale` times the profile's.
  explicit LevelTable(const Profile& profile, double scale = 1);
  float operator()(double brightness) const {
    return factors_[static_cast<size_t>(std::clamp((brightness - first_) * density_, 0.0, last_))];
  }

 private:
  std::vector<float> factors_{1};
  double first_ = 0;
  double density_ = 0;
  double last_ = 0;
};

}  // namespace sigloom::noise
