// Recovers a signal from frame coefficients of which some are erased, and so NaN.
#pragma once

#include "framelet/expansion.hpp"

namespace sigloom::framelet {

struct Recovery {
  bool projects = false;  // Algorithm 1.1 instead of conjugate gradients
  Index iterations = 300;
  double tolerance = 0;
  /// The weight that pulls erased details of the finest level to zero; a quarter at each next.
  double smoothing = 0;
  double lowest = 0;
  double highest = 0;
};

struct Progress {
  Index iterations = 0;
  /// The error at the received coefficients, relative to them.
  double residual = 0;
};

/// `received` has a view for each of the layout's subbands. `signal` is dense.
template <class Real>
Progress recover(const Layout& layout, const std::vector<View<const Real>>& received,
                 const Recovery& recovery, const Array<Real>& signal, const filterbank::Loop& loop);

}  // namespace sigloom::framelet
