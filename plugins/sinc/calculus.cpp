#include "sinc/calculus.hpp"

#include <numbers>
#include <numeric>

namespace sigloom::sinc {
namespace {

constexpr Index smoothing_radius = 8;  // bins

template <class Real>
void fade_ends(Index taper, std::span<Real> line) {
  taper = std::min(taper, std::ssize(line) / 2);
  const Real level = (line.front() + line.back()) / 2;
  for (Index k = 0; k < taper; ++k) {
    const double sine = std::sin(std::numbers::pi * (static_cast<double>(k) + 0.5) /
                                 static_cast<double>(2 * taper));
    for (Real* const sample : {&line[k], &line[line.size() - 1 - k]}) {
      *sample = level + static_cast<Real>(sine * sine) * (*sample - level);
    }
  }
}

/// SNR / (1 + SNR) is 1 - noise / power. The power is averaged over neighbouring bins, and counts
/// only where it is twice the noise: single bins of noise would pass, and be amplified.
template <class Real>
void apply_wiener_weights(const Calculus& calculus, Index period,
                          std::span<std::complex<Real>> spectrum) {
  const Index bins = std::ssize(spectrum);
  std::vector<double> power(bins);
  for (Index r = 1; r < bins; ++r) power[r] = std::norm(std::complex<double>(spectrum[r]));
  double noise = calculus.sigma * calculus.sigma * static_cast<double>(period);
  if (calculus.sigma < 0) {
    std::vector<double> top(power.end() - divide_up(bins, 4), power.end());
    const auto median = top.begin() + std::ssize(top) / 2;
    std::ranges::nth_element(top, median);
    // The medians of chi-square over its mean, for one degree of freedom and for two.
    noise = *median / (calculus.model.basis == resample::Basis::dct ? 0.4549 : std::numbers::ln2);
  }
  for (Index r = 1; r < bins; ++r) {
    const Index first = std::max<Index>(r - smoothing_radius, 1);
    const Index end = std::min(r + smoothing_radius + 1, bins);
    const double mean = std::accumulate(power.begin() + first, power.begin() + end, 0.0) /
                        static_cast<double>(end - first);
    spectrum[r] *= static_cast<Real>(mean > 2 * noise ? 1 - noise / mean : 0);
  }
}

/// The second derivatives of the natural cubic spline through the samples.
template <class Real>
std::vector<double> curvatures(const Real* input, Index length) {
  std::vector<double> result(length);
  std::vector<double> upper(length);
  for (Index k = 1; k + 1 < length; ++k) {
    upper[k] = 1 / (4 - upper[k - 1]);
    result[k] = (6 * (input[k - 1] - 2.0 * input[k] + input[k + 1]) - result[k - 1]) * upper[k];
  }
  for (Index k = length - 2; k > 0; --k) result[k] -= upper[k] * result[k + 1];
  return result;
}

/// The rules that span several intervals start with shorter ones.
template <class Real>
void integrate_by_rule(Rule rule, const Real* input, std::span<Real> output) {
  const Index length = std::ssize(output);
  const Index span = rule == Rule::simpson ? 2 : rule == Rule::three_eighths ? 3 : 1;
  const std::vector<double> bends =
      rule == Rule::spline ? curvatures(input, length) : std::vector<double>();
  std::array<double, 4> sums{};
  output[0] = 0;
  for (Index k = 1; k < length; ++k) {
    const Index used = std::min(span, k);
    const Real* const a = input + k - used;
    double area = (a[0] + 1.0 * a[1]) / 2;
    if (used == 2) area = (a[0] + 4.0 * a[1] + a[2]) / 3;
    if (used == 3) area = (a[0] + 3.0 * a[1] + 3.0 * a[2] + a[3]) * 3 / 8;
    if (used < span && used == 1 && length > 2) area = (5.0 * a[0] + 8.0 * a[1] - a[2]) / 12;
    if (rule == Rule::spline) area -= (bends[k - 1] + bends[k]) / 24;
    sums[k % 4] = sums[(k - used) % 4] + area;
    output[k] = static_cast<Real>(sums[k % 4]);
  }
}

}  // namespace

template <class Real>
void spectral_calculus(const Calculus& calculus, const resample::SincLine<Real>& line,
                       const Real* input, std::span<Real> output, void* work) {
  if (calculus.taper > 0) {
    std::copy_n(input, output.size(), output.begin());
    fade_ends(calculus.taper, output);
    input = output.data();
  }
  const std::span spectrum(line.analyze(input, work), static_cast<size_t>(line.bins()));
  if (calculus.sigma != 0) apply_wiener_weights(calculus, line.period(), spectrum);
  const auto period = static_cast<double>(line.period());
  const double mean = spectrum[0].real() / period;
  spectrum[0] = 0;
  for (Index r = 1; r < line.bins(); ++r) {
    // At the samples, cos(pi x) has slope 0 and integral 0; (8.52) gives it the weight -pi / 2.
    const double frequency = 2 * std::numbers::pi * static_cast<double>(r) / period;
    const double factor = 2 * r == line.period() ? 0
                          : calculus.integrates  ? -1 / frequency
                                                 : frequency;
    spectrum[r] *= std::complex<Real>(0, static_cast<Real>(factor));
  }
  line.synthesize(0, output.data(), std::ssize(output), 1, work);
  if (!calculus.integrates) return;
  const double start = output[0];
  for (Index k = 0; k < std::ssize(output); ++k) {
    output[k] = static_cast<Real>(output[k] - start + mean * static_cast<double>(k));
  }
}

template <class Real>
void apply_rule(Rule rule, Border border, const Real* input, std::span<Real> output) {
  if (rule != Rule::two_point && rule != Rule::five_point)
    return integrate_by_rule(rule, input, output);
  const Index length = std::ssize(output);
  const auto at = [&](Index k) { return input[border_index(k, length, border)]; };
  for (Index k = 0; k < length; ++k) {
    output[k] = rule == Rule::two_point
                    ? at(k) - at(k - 1)
                    : (8 * (at(k + 1) - at(k - 1)) - (at(k + 2) - at(k - 2))) / 12;
  }
}

template void spectral_calculus(const Calculus&, const resample::SincLine<float>&, const float*,
                                std::span<float>, void*);
template void spectral_calculus(const Calculus&, const resample::SincLine<double>&, const double*,
                                std::span<double>, void*);
template void apply_rule(Rule, Border, const float*, std::span<float>);
template void apply_rule(Rule, Border, const double*, std::span<double>);

}  // namespace sigloom::sinc
