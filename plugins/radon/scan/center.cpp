// Mirroring about c multiplies a conjugated spectrum by e(-2 c f), so the fit of every column at
// once is Re sum X(f) e(2 c f), for a cross-spectrum X.
//
// In a full turn, X compares opposite projections. A half turn is continued by its mirror image,
// and X measures the energy that the joins put outside the double wedge which holds the spectrum
// of any true sinogram: the criterion of Vo, Drakopoulos, Atwood and Reinhard, in closed form.
#include "radon/scan/center.hpp"

#include <numeric>

#include "common/chirp/scaled_dft.hpp"
#include "common/chirp/view_fft.hpp"

namespace sigloom::radon {
namespace {

using Bin = std::complex<float>;

constexpr Index steps_per_column = 100;

/// The first bins of the spectra of the projections, at even angles `step` apart.
Array<Bin> even_spectra(const Host& host, const View<const float>& sinogram,
                        const std::vector<double>& degrees, const Box& shape, double step,
                        Index length) {
  std::vector<Index> order(degrees.size());
  std::iota(order.begin(), order.end(), 0);
  const auto angle_of = [&](Index row) { return degrees[row]; };
  std::ranges::stable_sort(order, {}, angle_of);
  const Index width = sinogram.size('x');
  const Fft<float> forward(host, FftKind::real_forward, length);
  Array<Bin> spectra(shape);
  host.parallel_for(shape.size('y'), [&](Index i) {
    const double angle = degrees[order[0]] + step * static_cast<double>(i);
    const auto above =
        std::ranges::upper_bound(order.begin() + 1, order.end() - 1, angle, {}, angle_of);
    const double gap = degrees[*above] - degrees[above[-1]];
    const auto share =
        static_cast<float>(gap > 0 ? std::min((angle - degrees[above[-1]]) / gap, 1.0) : 0);
    const Array<float> line(length);
    for (Index x = 0; x < width; ++x)
      line[x] = std::lerp(sinogram(above[-1], x), sinogram(*above, x), share);
    // The end columns are repeated and joined smoothly, so the detector's edges are no feature.
    for (Index x = width; x < length; ++x) {
      const double phase =
          90 * degree * static_cast<double>(x - width) / static_cast<double>(length - width);
      line[x] =
          std::lerp(line[width - 1], line[0], static_cast<float>(std::pow(std::sin(phase), 2)));
    }
    const float level = line[0];
    for (float& value : line.samples()) value -= level;
    const Array<Bin> spectrum(length / 2 + 1);
    forward(line.data, spectrum.data);
    std::copy_n(spectrum.data, shape.size('x'), spectra.row(i));
  });
  return spectra;
}

void add_opposites(const View<Bin>& spectra, const Array<std::complex<double>>& cross) {
  const Index half = spectra.size('y') / 2;
  for (Index i = 0; i < half; ++i) {
    for (Index bin = 1; bin < cross.count(); ++bin) {
      cross[bin] +=
          std::complex<double>(spectra(i, bin)) * std::complex<double>(spectra(i + half, bin));
    }
  }
}

/// `slope` is the harmonic of the full turn at which the wedge ends, for each bin.
void add_joins(const Host& host, const View<Bin>& spectra, double slope,
               const Array<std::complex<double>>& cross) {
  const Index count = spectra.size('y');
  const Array<Bin> harmonics(Box(spectra.box).resize('y', 2 * count), Bin{});
  copy(spectra, harmonics.crop('y', 0, count));
  chirp::fft<float>(host, FftKind::forward, "y", harmonics, harmonics);
  for (Index harmonic = 2; harmonic < count; ++harmonic) {
    const double sign = harmonic % 2 == 0 ? -1 : 1;
    for (Index bin = 1; bin < cross.count() &&
                        slope * static_cast<double>(bin) + 2 < static_cast<double>(harmonic);
         ++bin) {
      cross[bin] += sign * std::complex<double>(harmonics(harmonic, bin)) *
                    std::complex<double>(harmonics(2 * count - harmonic, bin));
    }
  }
}

}  // namespace

std::vector<double> within_one_turn(std::vector<double> degrees) {
  const double lowest = std::ranges::min(degrees);
  for (double& angle : degrees) angle = std::fmod(angle - lowest, 360);
  std::vector<double> sorted = degrees;
  std::ranges::sort(sorted);
  double start = 0;
  double widest = 360 - sorted.back();
  for (size_t i = 1; i < sorted.size(); ++i) {
    if (sorted[i] - sorted[i - 1] <= widest) continue;
    widest = sorted[i] - sorted[i - 1];
    start = sorted[i];
  }
  for (double& angle : degrees) angle += angle < start ? 360 : 0;
  return degrees;
}

double coverage(const std::vector<double>& degrees) {
  const auto [lowest, highest] = std::ranges::minmax(degrees);
  const auto count = static_cast<double>(degrees.size());
  return count > 1 ? (highest - lowest) * count / (count - 1) : 0;
}

std::optional<double> find_center(const Host& host, const View<const float>& sinograms,
                                  const std::vector<double>& degrees) {
  const Index width = sinograms.size('x');
  const Index length = 2 * fast_fft_length(width + 1);
  const bool full_turn = coverage(degrees) > 355;
  const Index count = std::max<Index>(
      1, std::llround(180 / coverage(degrees) * static_cast<double>(degrees.size())));
  const double slope = std::numbers::pi * static_cast<double>(width) / static_cast<double>(length);
  const Array<std::complex<double>> cross(length / 4 + 1, 0);
  const Box shape("yx", {full_turn ? 2 * count : count, cross.count()});
  const auto add = [&](const View<const float>& sinogram) {
    const Array<Bin> spectra =
        even_spectra(host, sinogram, degrees, shape, 180 / static_cast<double>(count), length);
    full_turn ? add_opposites(spectra, cross) : add_joins(host, spectra, slope, cross);
  };
  for_each_slice("yx", add, sinograms);

  // Weighting by the frequency favours detail over slow shading.
  const Array<std::complex<double>> fit((width - 1) * steps_per_column + 1);
  const chirp::ScaledDft<double> evaluate(
      host, {.input = {cross.count()},
             .output = {fit.count()},
             .rate = chirp::Phase{2} / (length * steps_per_column),
             .input_weight = [](chirp::Phase bin) { return static_cast<double>(bin); }});
  evaluate(cross.data, fit.data, Array<std::complex<double>>(evaluate.work_length()).data);
  const auto* const best =
      &*std::ranges::max_element(fit.samples(), {}, [](auto value) { return value.real(); });
  if (!(best->real() > 0)) return std::nullopt;
  return static_cast<double>(best - fit.data) / steps_per_column;
}

}  // namespace sigloom::radon
