#include <cmath>
#include <sigloom/array.hpp>
#include <vector>

#include "radon/scan/logarithm.hpp"
#include "radon/scan/smear.hpp"
#include "radon/scan/spread.hpp"
#include "support/catch.hpp"
#include "support/testing.hpp"

namespace sigloom::radon {
namespace {

TEMPLATE_TEST_CASE("back-projection interpolates linearly on every instruction set", "", float,
                   double) {
  const double angle = GENERATE(0.0, 1e-7, 0.6, 1.5707963267948966, 2.4, 3.141592653589793, -0.9);
  const double cosine = std::cos(angle);
  const double sine = std::sin(angle);
  constexpr Index middle = 200;
  std::vector<TestType> projection(2 * middle + 1);
  for (size_t i = 0; i < projection.size(); ++i)
    projection[i] = static_cast<TestType>(std::sin(i * i));
  const auto value_at = [&](double t) {
    const auto left = static_cast<size_t>(std::floor(t) + middle);
    return std::lerp(double{projection[left]}, double{projection[left + 1]}, t - std::floor(t));
  };
  constexpr Index pixels = smear_side * smear_side;
  testing::for_each_vector_target([&](const char* target) {
    std::vector<TestType> sums(pixels);
    smear({&projection[middle], 0.3, 0, 1, &cosine, &sine, -45, 32}, sums.data());
    double worst = 0;
    for (Index i = 0; i < pixels; ++i) {
      const auto [y, x] = std::div(i, smear_side);
      const double t = static_cast<double>(x - 45) * cosine - static_cast<double>(y + 32) * sine;
      worst = std::max(worst, std::abs(sums[i] - value_at(t + 0.3)));
    }
    INFO(target << ", " << angle);
    REQUIRE(worst < 256 * std::numeric_limits<TestType>::epsilon());
  });
}

TEMPLATE_TEST_CASE("gridding spreads each value over its cells on every instruction set", "", float,
                   double) {
  using Complex = std::complex<TestType>;
  constexpr Index phases = 1 << spread_phase_bits;
  constexpr Index cell = Index{1} << spread_point;
  constexpr Index side = 40;
  const Array<TestType> table(Box("yx", {phases, spread_row}), 0);
  for (Index i = 0; i < phases * spread_cells; ++i) {
    std::fill_n(table.row(i / spread_cells, 2 * (i % spread_cells)), 2, std::sin(i * i));
  }
  std::vector<Complex> values(37);
  for (size_t i = 0; i < values.size(); ++i) values[i] = std::polar(1.0, static_cast<double>(i));
  const Spread<TestType> line{values.data(), std::ssize(values), cell / 7,
                              30 * cell,     cell / 3,           -cell * 5 / 7};
  std::vector<Complex> expected(side * side);
  for (Index i = 0; i < line.count; ++i) {
    const auto [row, down] = std::div(line.row + i * line.row_step, cell);
    const auto [column, across] = std::div(line.column + i * line.column_step, cell);
    for (Index j = 0; j < spread_cells * spread_cells; ++j) {
      const auto [y, x] = std::div(j, spread_cells);
      expected[(row + y) * side + column + x] +=
          values[i] * table(down * phases / cell, 2 * y) * table(across * phases / cell, 2 * x);
    }
  }
  testing::for_each_vector_target([&](const char* target) {
    std::vector<Complex> grid(side * side);
    spread(line, table.data, grid.data(), side);
    TestType worst = 0;
    for (size_t i = 0; i < grid.size(); ++i)
      worst = std::max(worst, std::abs(grid[i] - expected[i]));
    INFO(target);
    REQUIRE(worst < 64 * std::numeric_limits<TestType>::epsilon());
  });
}

TEMPLATE_TEST_CASE("logarithms are right to rounding on every instruction set", "", float, double) {
  std::vector<TestType> values(83);
  for (size_t i = 0; i < values.size(); ++i)
    values[i] = static_cast<TestType>(std::pow(0.31, i) * 40);
  testing::for_each_vector_target([&](const char* target) {
    std::vector<TestType> results = values;
    negative_logarithm(std::span(results));
    for (size_t i = 0; i < values.size(); ++i) {
      INFO(target << ", " << values[i]);
      REQUIRE(std::abs(results[i] / std::log(values[i]) + 1) <
              8 * std::numeric_limits<TestType>::epsilon());
    }
  });
}

}  // namespace
}  // namespace sigloom::radon
