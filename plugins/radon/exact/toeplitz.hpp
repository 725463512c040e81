// Solves normal equations whose matrix is a convolution with a kernel that is even along each axis.
#pragma once

#include <optional>
#include <sigloom/fft.hpp>

#include "radon/exact/grid.hpp"

namespace sigloom::radon {

/// A cyclic convolution of a cube that is padded with zeros to an even period. The FFTs of the
/// padding are skipped.
template <class Real>
class EvenConvolution {
 public:
  /// `kernel` holds the lags 0 .. period / 2, and is destroyed. `invert` undoes the convolution.
  EvenConvolution(const Host& host, const Grid& grid, const View<double>& kernel, bool invert);

  Box work_box() const;
  void operator()(const View<const Real>& input, const View<Real>& output,
                  const View<std::complex<Real>>& work) const;

 private:
  void filter_columns(const View<std::complex<Real>>& columns) const;

  Host host_;
  Grid grid_;
  Index period_;
  Array<Real> response_;  // with u innermost
  Fft<Real> real_forward_;
  Fft<Real> real_backward_;
  Fft<Real> forward_;
  Fft<Real> backward_;
};

struct Stopping {
  double tolerance = 0;  // of the residual's norm over that of the right side
  Index iterations = 0;
};

struct Convergence {
  Index iterations = 0;
  double residual = 0;
};

/// Conjugate gradients from a zero start.
template <class Real>
class ToeplitzSolver {
 public:
  /// `kernel` holds the lags 0 .. n - 1. `precondition` uses T. Chan's circulant.
  ToeplitzSolver(const Host& host, const Grid& grid, const Array<double>& kernel,
                 bool precondition);

  /// Replaces the right side by the solution.
  Convergence solve(Array<Real>& cube, const Stopping& stopping) const;

 private:
  Host host_;
  EvenConvolution<Real> matrix_;
  std::optional<EvenConvolution<Real>> preconditioner_;
};

/// A bound on the memory of making a solver, and on that of one solution.
inline Index solver_bytes(const Grid& grid, Type type) {
  return grid.cube(grid.side + grid.side / 16 + 1).count() * 10 * size_of(real_of(type));
}

}  // namespace sigloom::radon
