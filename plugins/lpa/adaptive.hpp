// Estimates at several scales in several directions, and the choice of a scale at each sample.
#pragma once

#include <functional>
#include <sigloom/array.hpp>

#include "lpa/design.hpp"

namespace sigloom::lpa {

struct Scale {
  Index length = 1;
  Taps taps;
  double deviation = 1;  // of its estimate, in sigmas
  double weight = 1;     // of its estimate among the directions
  /// The same estimate is `carry` times that of the scale before, plus the `fresh` taps.
  double carry = 0;
  Taps fresh;
};

struct Direction {
  Point heading{};
  std::vector<Scale> scales;

  /// Appends a scale, weighted by the inverse of its variance under white noise.
  void add(Index length, const Taps& taps);
};

enum class Rule { ici, lepski, oracle };

struct Adaptation {
  std::vector<Direction> directions;
  Rule rule = Rule::ici;
  double confidence = 1;  // half the width of an interval, in deviations
  bool median = false;    // of the scales over 3x3 samples, with weights turned to the heading
  /// How many of the directions' shares in the central sample are taken out again in `fuse`.
  double discount = 0;

  Triple reach() const;
};

/// One row of the result in one direction. The arrays may be read to the end of a vector.
template <class Real>
struct Choice {
  size_t direction;
  Index y;
  const Real* values;
  const Real* weights;
  const Real* scales;  // indices
};

/// One slice of a tile. Its views have three axes.
template <class Real>
struct Slice {
  View<const Real> noisy;      // extends `Adaptation::reach` beyond the region
  View<const Real> reference;  // likewise, for the oracle
  Box region;                  // one sample deep
  double sigma;
};

template <class Real>
using Receiver = std::function<void(const Choice<Real>&)>;

/// Hands every row to `receive`, direction by direction.
template <class Real>
void adapt(const Adaptation& adaptation, const Slice<Real>& slice, const Receiver<Real>& receive);

/// The weighted mean over the directions. `out` covers the slice's region.
template <class Real>
void fuse(const Adaptation& adaptation, const Slice<Real>& slice, const View<Real>& out,
          const Receiver<Real>& observe);

}  // namespace sigloom::lpa
