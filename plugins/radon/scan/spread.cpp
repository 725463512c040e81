#include "radon/scan/spread.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radon/scan/spread.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sigloom::radon::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class Real>
void spread_line(const Spread<Real>& line, const Real* HWY_RESTRICT table,
                 std::complex<Real>* HWY_RESTRICT grid, Index stride) {
  const hn::CappedTag<Real, spread_row> tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  const auto weights_at = [table](Index place) {
    const Index phase = place >> (spread_point - spread_phase_bits);
    return table + (phase & ((1 << spread_phase_bits) - 1)) * spread_row;
  };
  const auto add = [&](Index i) HWY_ATTR {
    const Index row = line.row + i * line.row_step;
    const Index column = line.column + i * line.column_step;
    const Real* const down = weights_at(row);
    const Real* const across = weights_at(column);
    Real* const corner =
        reinterpret_cast<Real*>(grid + (row >> spread_point) * stride + (column >> spread_point));
    const auto real = hn::Set(tag, line.values[i].real());
    const auto imaginary = hn::Set(tag, line.values[i].imag());
    for (Index at = 0; at < 2 * spread_cells; at += lanes) {
      const auto value = at % 2 == 0 ? hn::OddEven(imaginary, real) : imaginary;
      const auto weighted = hn::Mul(value, hn::Load(tag, across + at));
#pragma GCC unroll 6
      for (Index j = 0; j < spread_cells; ++j) {
        Real* const cells = corner + 2 * j * stride + at;
        hn::StoreU(hn::MulAdd(weighted, hn::Set(tag, down[2 * j]), hn::LoadU(tag, cells)), tag,
                   cells);
      }
    }
  };
  // Neighbouring values overlap in part, and a load that does so with a recent store must wait.
  constexpr Index leap = 16;
  for (Index first = 0; first < leap; ++first) {
    for (Index i = first; i < line.count; i += leap) add(i);
  }
}

void spread_floats(const Spread<float>& line, const float* table, std::complex<float>* grid,
                   Index stride) {
  spread_line(line, table, grid, stride);
}
void spread_doubles(const Spread<double>& line, const double* table, std::complex<double>* grid,
                    Index stride) {
  spread_line(line, table, grid, stride);
}

}  // namespace sigloom::radon::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sigloom::radon {
namespace {
HWY_EXPORT(spread_floats);
HWY_EXPORT(spread_doubles);
}  // namespace

void spread(const Spread<float>& line, const float* table, std::complex<float>* grid,
            Index stride) {
  HWY_DYNAMIC_DISPATCH(spread_floats)(line, table, grid, stride);
}
void spread(const Spread<double>& line, const double* table, std::complex<double>* grid,
            Index stride) {
  HWY_DYNAMIC_DISPATCH(spread_doubles)(line, table, grid, stride);
}

}  // namespace sigloom::radon
#endif
