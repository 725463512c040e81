#include <cmath>
#include <numbers>

#include "wavelet/ops.hpp"
#include "wavelet/transform.hpp"

namespace sigloom::wavelet {
namespace {

using Columns = std::vector<std::vector<double>>;

Columns responses(const std::vector<Waveform>& filters, Index rows) {
  Columns columns(filters.size() + 1);
  for (Index row = 0; row < rows; ++row) {
    const double frequency = 0.5 * static_cast<double>(row) / static_cast<double>(rows - 1);
    const std::complex<double> turn = std::polar(1.0, 2 * std::numbers::pi * frequency);
    columns[0].push_back(frequency);
    for (size_t i = 0; i < filters.size(); ++i) {
      std::complex<double> sum = 0;
      for (const double tap : filters[i].taps) sum = sum * turn + tap;
      columns[i + 1].push_back(std::abs(sum));
    }
  }
  return columns;
}

/// The cascade algorithm, over the positions at which some function exceeds a millionth.
Columns functions(const std::vector<Waveform>& filters, int factor, int levels) {
  const double resolution = std::pow(factor, levels);
  std::vector<Waveform> waveforms = filters;
  Index reach = 0;
  for (size_t i = 0; i < filters.size(); ++i) {
    Waveform& waveform = waveforms[i];
    const Waveform& lowpass = filters[i - i % factor];
    for (int level = 1; level < levels; ++level) waveform = refine(waveform, lowpass, factor);
    for (Index k = 0; k < std::ssize(waveform.taps); ++k) {
      waveform.taps[k] *= std::sqrt(resolution);
      if (std::abs(waveform.taps[k]) > 1e-6) reach = std::max(reach, std::abs(waveform.first + k));
    }
  }
  Columns columns(filters.size() + 1);
  for (Index position = -reach; position <= reach; ++position) {
    columns[0].push_back(static_cast<double>(position) / resolution);
    for (size_t i = 0; i < filters.size(); ++i) {
      const Index k = position - waveforms[i].first;
      const bool inside = k >= 0 && k < std::ssize(waveforms[i].taps);
      columns[i + 1].push_back(inside ? waveforms[i].taps[k] : 0);
    }
  }
  return columns;
}

void plan_analyze(Plan& plan) {
  const Bank bank(design_of(plan));
  const bool spectral = plan.is("kind", "response");
  const std::array<const char*, 3> bands =
      spectral ? std::array{"low", "detail", "antisymmetric_detail"}
               : std::array{"scaling", "wavelet", "antisymmetric_wavelet"};
  std::vector<std::string> names{spectral ? "frequency" : "position"};
  std::vector<Waveform> filters;
  for (const bool synthesis : {false, true}) {
    for (const Waveform& filter : filters_of(bank, synthesis, 3072)) {
      names.push_back(
          concat(synthesis ? "synthesis_" : "analysis_", bands.at(filters.size() % bank.factor())));
      filters.push_back(filter);
    }
  }
  const Columns columns =
      spectral ? responses(filters, plan.integer("size"))
               : functions(filters, bank.factor(), static_cast<int>(plan.integer("levels")));
  plan.output() = Dataset::table(names, std::ssize(columns[0]));
  Task& task = plan.task();
  for (size_t column = 0; column < columns.size(); ++column) task.write(0, column);
  task.run([columns](const Tile& tile) {
    for (size_t column = 0; column < columns.size(); ++column) {
      std::copy_n(&columns[column][tile.box().begin('x')], tile.box().size('x'),
                  tile.output<double>(column).data);
    }
  });
}

}  // namespace

Op analyze_op() {
  return {
      .name = "wavelet.analyze",
      .help = "Tabulate a wavelet's frequency responses, or its scaling function and wavelets",
      .example = "wavelet.analyze wavelet=ds3 kind=functions",
      .inputs = {},
      .outputs = {Port("table", "A column for each analysis and synthesis band", "table")},
      .parameters = {Parameter(wavelet_parameter).initial("cdf97"),
                     Parameter(factor_parameter).initial("2"), update_parameter, taps_parameter,
                     synthesis_taps_parameter,
                     choice(
                         "kind", "response functions",
                         "Magnitudes by cycles a sample, or the continuous functions by position")
                         .initial("response"),
                     integer("size", "The number of frequencies").initial("401").range(2, 1e5),
                     integer("levels", "The functions get factor^levels samples to the unit")
                         .initial("6")
                         .range(1, 8)},
      .check = check_wavelet,
      .plan = plan_analyze};
}

}  // namespace sigloom::wavelet
