// The inner loop of gridding.
#pragma once

#include <complex>
#include <sigloom/sample_type.hpp>

namespace sigloom::radon {

/// The cells that a value reaches along each axis.
inline constexpr Index spread_cells = 6;
/// The kernel is tabled at so many places between two cells. Each row of the table has every
/// weight twice, for a real and an imaginary part, and then zeros.
inline constexpr int spread_phase_bits = 10;
inline constexpr Index spread_row = 16;
/// Places count cells in fixed point.
inline constexpr int spread_point = 32;

/// Values at even steps along a straight line through a grid.
template <class Real>
struct Spread {
  const std::complex<Real>* values;
  Index count;
  Index row;  // the place of the first value
  Index column;
  Index row_step;
  Index column_step;
};

/// Adds each value, times the kernel, to the 6 x 6 cells that start at the whole part of its place.
/// Two more cells of each row get zero added.
void spread(const Spread<float>& line, const float* table, std::complex<float>* grid, Index stride);
void spread(const Spread<double>& line, const double* table, std::complex<double>* grid,
            Index stride);

}  // namespace sigloom::radon
