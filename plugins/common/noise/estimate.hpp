// The deviation of white noise, from the data alone.
#pragma once

#include <sigloom/view.hpp>
#include <vector>

namespace sigloom::noise {

/// Row k is the k-th function of the orthonormal DCT-II. Of size 3 it turns red, green and blue
/// into a brightness and two colour differences.
std::vector<double> dct_matrix(Index size);

/// Blocks of 64 samples are transformed by the DCT. Those with the least energy at low frequencies
/// hold little but noise, and the median of their energy at high frequencies gives its variance.
/// For white noise the two energies are independent, so the choice does not bias the estimate.
///
/// Blocks near the lowest or highest value are left out while enough others remain: a masked,
/// clipped or Rayleigh-distributed background is quieter than the data that it surrounds.
class Estimator {
 public:
  /// `mixes` has a row for each component, of weights on the channels.
  Estimator(std::vector<double> mixes, Index channels);

  /// Takes up to about `blocks` blocks from a picture whose axes are channel, row and column.
  void add(const View<const double>& picture, Index blocks);
  /// For each component; 0 if the data is constant or too small to tell.
  std::vector<double> sigmas() const;

  struct Level {
    double mean = 0;
    double variance = 0;
  };
  /// The noise of a single channel at several brightnesses, darkest first; none if it is constant.
  std::vector<Level> levels() const;

 private:
  struct Block {
    double low = 0;  // mean squares of the coefficients
    double high = 0;
    double darkest = 0;  // of the channels' means
    double brightest = 0;
  };
  double sigma_of(std::vector<Block> blocks) const;

  std::vector<double> mixes_;
  Index channels_;
  std::vector<std::vector<Block>> blocks_;
  Index freedom_ = 1;
  double lowest_;
  double highest_;
};

}  // namespace sigloom::noise
