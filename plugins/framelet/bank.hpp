// Three-channel filter banks from spline predictors: tight frames, semitight frames and bi-frames.
#pragma once

#include <array>
#include <sigloom/values.hpp>

#include "common/filterbank/predictor.hpp"
#include "common/filterbank/program.hpp"

namespace sigloom::framelet {

/// The taps over the product of (z^2 + c + z^-2) / (c + 2) for the poles c.
struct Filter {
  filterbank::Polynomial taps;
  std::vector<double> poles;
};

enum class Direction {
  analysis,
  synthesis,
  adjoint  // of the analysis, with weight 1/2 on the end samples of a mirrored line
};

class Bank {
 public:
  /// From the parameters `frame`, `kind`, `dual`, `moments` and `poles` of framelet.forward.
  explicit Bank(const Values& parameters);

  bool periodic() const { return symmetry_ == Symmetry::none; }
  /// The lengths of the low, band and high channels of a line.
  std::array<Index, 3> lengths(Index length) const;
  /// One level on a line of at least two samples, with the channels one after another.
  filterbank::Program program(Index length, Direction direction) const;

 private:
  enum class Symmetry { even, odd, none };  // of the bandpass filter

  filterbank::Rows positions(size_t channel, Index length) const;

  std::array<Filter, 3> analysis_;
  std::array<Filter, 3> synthesis_;
  Symmetry symmetry_ = Symmetry::even;
};

}  // namespace sigloom::framelet
