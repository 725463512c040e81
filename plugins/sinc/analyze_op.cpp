#include <numbers>

#include "sinc/ops.hpp"
#include "sinc/sliding_window.hpp"

namespace sigloom::sinc {
namespace {

/// The continuous response (8.8) of a shift by `by`, over that of the ideal shift.
std::complex<double> shift_response(const resample::Farrow& kernel, double by, double angle) {
  std::complex<double> sum = 0;
  for (int tap = 0; tap < kernel.taps(); ++tap) {
    const double distance = tap - (kernel.taps() - 1) / 2.0 + by;
    sum += kernel.weight(tap, -by) * std::polar(1.0, angle * distance);
  }
  return sum;
}

/// (8.58) and (8.59), over the ideal responses. The 3/8 rule is printed without its factor 3/8.
std::array<double, 6> rule_gains(double angle) {
  if (angle == 0) return {1, 1, 1, 1, 1, 1};
  const double half = angle / 2;
  return {std::sin(half) / half,
          (8 * std::sin(angle) - std::sin(2 * angle)) / (6 * angle),
          half / std::tan(half),
          angle * (std::cos(angle) + 2) / (3 * std::sin(angle)),
          angle * 3 / 8 * (std::cos(3 * half) + 3 * std::cos(half)) / std::sin(3 * half),
          angle / (4 * std::tan(half)) * (1 + 3 / (std::cos(angle) + 2))};
}

void plan_analyze(Plan& plan) {
  const auto window = static_cast<int>(plan.integer("window"));
  const Index rows = plan.integer("size");
  plan.output() = Dataset::table({"frequency", "shift", "shift_error", "two_point", "five_point",
                                  "trapezoid", "simpson", "three_eighths", "spline"},
                                 rows);
  Task& task = plan.task();
  for (size_t column = 0; column < plan.output().planes.size(); ++column) task.write(0, column);
  task.run([kernel = window_kernel(model_of(plan).basis, window, Type::float64),
            by = plan.number("by"), rows](const Tile& tile) {
    for (Index k = 0; k < tile.box().size('x'); ++k) {
      const double frequency =
          static_cast<double>(tile.box().begin('x') + k) / static_cast<double>(2 * rows);
      const double angle = 2 * std::numbers::pi * frequency;
      const std::complex<double> response = shift_response(kernel, by, angle);
      size_t column = 0;
      for (const double value : {frequency, std::abs(response), std::abs(response - 1.0)}) {
        tile.output<double>(column++)(k) = value;
      }
      for (const double gain : rule_gains(angle)) tile.output<double>(column++)(k) = gain;
    }
  });
}

}  // namespace

Op analyze_op() {
  return {
      .name = "sinc.analyze",
      .help =
          "Tabulate the frequency responses of a sinc window and of the classical rules\n"
          "Each is relative to the ideal shift, derivative or integral, so 1 is perfect.",
      .example = "sinc.analyze window=15",
      .inputs = {},
      .outputs = {Port("table", "A row for each frequency below the Nyquist frequency", "table")},
      .parameters = {window_parameter, basis_parameter,
                     number("by", "The shift").unit("samples").initial("0.5").range(-0.5, 0.5),
                     integer("size", "The number of frequencies").initial("100").range(1, 1e7)},
      .check = check_window,
      .plan = plan_analyze};
}

}  // namespace sigloom::sinc
