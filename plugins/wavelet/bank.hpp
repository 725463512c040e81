// The filter banks: spline and 9/7 lifting on mirrored lines, and periodic finite filters.
#pragma once

#include <string>

#include "common/filterbank/predictor.hpp"
#include "common/filterbank/program.hpp"
#include "wavelet/orthogonal.hpp"

namespace sigloom::wavelet {

struct Design {
  std::string name;
  std::string update;  // empty for the wavelet's own
  int factor = 2;
  std::vector<double> taps{};  // of the user's own filters, which take the place of the name
  std::vector<double> synthesis_taps{};
};

/// Refuses a design that does not exist, naming the parameter at fault.
void check_design(const Design& design);

/// The lengths of the bands of a line: low, detail, and the antisymmetric detail of factor 3.
std::array<Index, 3> band_lengths(Index length, int factor);

class Bank {
 public:
  explicit Bank(const Design& design);

  int factor() const { return factor_; }
  /// One level on a line of at least two samples, with the bands one after another.
  filterbank::Program program(Index length, bool inverse) const;

 private:
  /// Adds to the details a filter of the coarse samples, or the other way round. The taps lie on
  /// the fine grid; those at multiples of the factor are not used.
  struct Lift {
    bool updates;
    filterbank::Predictor filter;
  };
  struct Line;

  void lift(Line& line, const Lift& step, double sign) const;
  filterbank::Program lifting_program(Index length, bool inverse) const;
  filterbank::Program periodic_program(Index length, bool inverse) const;

  int factor_;
  std::vector<Lift> lifts_;
  double low_gain_;
  FilterPair filters_;  // if the bank is not lifted
};

}  // namespace sigloom::wavelet
