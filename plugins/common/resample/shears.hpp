// A rotation of a plane as quarter turns and three shears, each of which only shifts lines.
#pragma once

#include <functional>

#include "common/resample/mapping.hpp"

namespace sigloom::resample {

/// Sample k of line n, along `axis`, takes the input's line n at k + start + slope n.
struct Shear {
  char axis = 'x';
  double slope = 0;
  double start = 0;

  char across() const { return axis == 'x' ? 'y' : 'x'; }
  double shift(Index line) const { return start + slope * static_cast<double>(line); }
};

/// The views have the axes yx. Their lines differ in length, and they may be the same samples.
template <class Real>
using ShearPass = std::function<void(const Shear& shear, const View<const Real>& input,
                                     const View<Real>& output)>;

class ThreeShears {
 public:
  /// The mapping has two axes and determinant 1. The picture between the shears is widened to
  /// keep its corners, unless `cyclic` is set and the size stays: then the passes are to wrap
  /// around, which can be undone.
  ThreeShears(const Mapping& mapping, bool cyclic);

  bool wraps() const { return wraps_; }
  Index storage_count() const { return width_ * height_; }

  /// The views have two axes under any names. `storage` holds `storage_count()` samples.
  template <class Real>
  void operator()(const ShearPass<Real>& pass, const View<const Real>& input,
                  const View<Real>& output, Real* storage) const;

 private:
  int quarter_turns_ = 0;
  bool wraps_ = false;
  std::array<Shear, 3> shears_;
  Index width_ = 0;
  Index height_ = 0;
};

}  // namespace sigloom::resample
