// The ops about kernels themselves. They read no data.
#include "spline/analysis.hpp"
#include "spline/designer.hpp"
#include "spline/kernel.hpp"
#include "spline/ops.hpp"

namespace sigloom::spline {
namespace {

void plan_design(Plan& plan) {
  const bool cubic = plan.is("kind", "cubic");
  std::vector<std::string> names{"g10", "g11", "g12", "g30", "g31"};
  names.resize(cubic ? 2 : 5);
  plan.output() = Dataset::table(names, 1);
  Task& task = plan.task().working_memory(0, 16 << 20);  // the linear programme
  for (size_t column = 0; column < names.size(); ++column) task.write(0, column);
  task.run([cubic, band = plan.number("band"), weight = plan.number("weight")](const Tile& tile) {
    const Design design = design_kernel(cubic ? 3 : 5, band, weight);
    std::vector<double> weights = design.free_weights;
    weights.insert(weights.begin(), modified_bspline(weights).terms.back().weight);
    for (size_t i = 0; i < weights.size(); ++i) tile.output<double>(i)(0) = weights[i];
    tile.host().report("coefficients", weights);
    tile.host().report("peak_error", design.peak_error);
  });
}

void report_figures(const Host& host, const Basis& basis, double correlation) {
  const Analysis analysis(basis);
  std::vector<double> poles;
  std::vector<double> imaginary;
  for (const std::complex<double> pole : resample::Recursion(basis.samples()).poles) {
    poles.push_back(pole.real());
    imaginary.push_back(pole.imag());
  }
  if (!poles.empty()) host.report("poles", poles);
  if (std::ranges::any_of(imaginary, [](double part) { return part != 0; })) {
    host.report("poles_imaginary", imaginary);
  }
  const Asymptote asymptote = analysis.asymptote();
  host.report("order", asymptote.order);
  host.report("constant", asymptote.constant);
  host.report("least_squares_constant", asymptote.least_squares_constant);
  const auto [lower, upper] = analysis.riesz_bounds();
  host.report("riesz_bounds", std::vector{lower, upper});
  host.report("peak_gain", analysis.peak_gain());
  host.report("white_snr", analysis.predicted_snr([](double) { return 1; }), "dB");
  host.report("markov_snr",
              analysis.predicted_snr([=](double f) { return markov_power(correlation, f); }), "dB");
  host.report("edge_error", analysis.edge_error(), "", 1e-12);
}

/// The cardinal function passes through the samples. The inner products with the dual are
/// the coefficients of the least-squares fit, (7.48) to (7.51).
void write_functions(Plan& plan, const Basis& basis) {
  constexpr Index steps = 32;  // to a sample
  const std::array filters{std::vector{1.0}, inverse_filter(basis.samples()),
                           inverse_filter(basis.autocorrelation())};
  const Index reach = std::max(std::ssize(filters[1]), std::ssize(filters[2])) / 2 + basis.taps();
  plan.output(1) =
      Dataset::table({"position", "kernel", "cardinal", "dual"}, 2 * reach * steps + 1);
  Task& task = plan.task();
  for (size_t column = 0; column <= filters.size(); ++column) task.write(1, column);
  task.run([=](const Tile& tile) {
    for (Index row = 0; row < tile.box().size('x'); ++row) {
      const double x = static_cast<double>(tile.box().begin('x') + row - reach * steps) / steps;
      tile.output<double>()(row) = x;
      for (size_t i = 0; i < filters.size(); ++i) {
        double sum = 0;
        for (Index k = std::llround(x) - basis.taps(); k <= std::llround(x) + basis.taps(); ++k) {
          if (std::abs(k) >= std::ssize(filters[i])) continue;
          sum += filters[i][std::abs(k)] * basis(x - static_cast<double>(k));
        }
        tile.output<double>(i + 1)(row) = sum;
      }
    }
  });
}

void plan_analyze(Plan& plan) {
  const Basis basis = basis_of(plan);
  if (plan.wants(1)) write_functions(plan, basis);
  const Index rows = plan.integer("size");
  const double step = plan.number("limit") / static_cast<double>(rows - 1);
  plan.output() = Dataset::table(
      {"frequency", "response", "blur", "aliasing", "error", "least_squares_error"}, rows);
  Task& task = plan.task();
  for (size_t column = 0; column < plan.output().planes.size(); ++column) task.write(0, column);
  task.run([analysis = Analysis(basis), step](const Tile& tile) {
    for (Index k = 0; k < tile.box().size('x'); ++k) {
      const double frequency = step * static_cast<double>(tile.box().begin('x') + k);
      const Response at = analysis.at(frequency);
      const std::array row{frequency, at.gain, at.blur, at.aliasing, at.error(), at.least_squares};
      for (size_t i = 0; i < row.size(); ++i) tile.output<double>(i)(k) = row[i];
    }
  });
  if (plan.running()) report_figures(plan.host(), basis, plan.number("correlation"));
}

}  // namespace

Op design_op() {
  return {
      .name = "spline.design",
      .help =
          "Design the kernel with the least peak error over a band\n"
          "The reported coefficients go to the parameter 'coefficients' of the other ops.",
      .example = "spline.design band=0.8",
      .inputs = {},
      .outputs = {Port("table", "One row of coefficients", "table")},
      .parameters = {choice("kind", "cubic quintic", "Four taps or six").initial("quintic"),
                     number("band", "The part of the spectrum to keep; 1 is the Nyquist frequency")
                         .initial("0.8")
                         .range(0.1, 0.98),
                     number("weight", "How much aliasing counts, against error in the band")
                         .initial("1")
                         .range(0.001, 1000)},
      .plan = plan_design};
}

Op analyze_op() {
  return {
      .name = "spline.analyze",
      .help =
          "Tabulate a kernel's frequency response and error kernel\n"
          "Reports the prefilter's poles, the approximation order and its constants, the Riesz "
          "bounds, the peak gain of a shift, and the error predicted for white noise and a "
          "Markov process (in dB) and at an edge.",
      .example = "spline.analyze kernel=opt3",
      .inputs = {},
      .outputs = {Port("table", "A row for each frequency", "table"),
                  Port("functions", "The kernel, its cardinal function and its dual, by position",
                       "table")},
      .parameters = resample::join(
          {kernel_parameters(),
           {integer("size", "The number of frequencies").initial("401").range(2, 1e7),
            number("limit", "The last frequency").unit("cycles/sample").initial("2").range(0, 1000),
            number("correlation", "Between neighbours in the Markov process")
                .initial("0.9")
                .range(0.01, 0.995)}}),
      .check = check_kernel,
      .plan = plan_analyze};
}

}  // namespace sigloom::spline
