#include "radon/exact/one_slope.hpp"

#include "common/chirp/scaled_dft.hpp"

namespace sigloom::radon {

template <class Real>
SlopeSums::SlopeSums(const Host& host, const View<const Real>& samples, Index period)
    : host_(host), period_(period) {
  const View<const Real> lines =
      samples.arrange(concat(samples.box.rank == 2 ? "_" : "", samples.box.names()));
  const Index length = lines.box.shape[2];
  spectra_ = Array<Complex>(Box("uvk", {lines.box.shape[0], lines.box.shape[1], period / 2 + 1}));
  const Fft<double> forward(host, FftKind::real_forward, period);
  host.parallel_for(spectra_.size('u') * spectra_.size('v'), [&](Index line) {
    const auto [u, v] = std::div(line, spectra_.size('v'));
    const Array<double> padded(period, 0);
    for (Index w = 0; w < length; ++w) padded[(w - length / 2 + period) % period] = lines(u, v, w);
    forward(padded.data, spectra_.row(u, v));
  });
}

// By Horner's rule.
template <class Line>
auto SlopeSums::shifted_sum(Index count, double slope, const Line& line) const -> Array<Complex> {
  const Index bins = spectra_.size('k');
  const Array<Complex> turn(bins);
  for (Index k = 0; k < bins; ++k)
    turn[k] = chirp::half_turns(2 * chirp::Phase{slope} * k / period_);
  Array<Complex> sum(bins, 0);
  for (Index i = count; i-- > 0;) {
    const Complex* const values = line(i);
    for (Index k = 0; k < bins; ++k) sum[k] = sum[k] * turn[k] + values[k];
  }
  const Index middle = count / 2;
  for (Index k = 0; k < bins; ++k) {
    sum[k] *= chirp::half_turns(-2 * chirp::Phase{slope} * k * middle / period_);
  }
  return sum;
}

void SlopeSums::operator()(std::span<const double> slopes, double step, double center,
                           std::span<double> sums) const {
  Array<Complex> plane;
  const Array<Complex> spectrum = shifted_sum(spectra_.size('u'), slopes.front(), [&](Index u) {
    plane =
        shifted_sum(spectra_.size('v'), slopes.back(), [&](Index v) { return spectra_.row(u, v); });
    return plane.data;
  });
  spectrum[0] /= 2;
  const auto period = static_cast<double>(period_);
  const chirp::ScaledDft<double> evaluate(
      host_,
      {{spectrum.count()}, {std::ssize(sums), -center}, chirp::Phase{step} / period, 2 / period});
  const Array<Complex> values(std::ssize(sums));
  evaluate(spectrum.data, values.data, Array<Complex>(evaluate.work_length()).data);
  for (Index i = 0; i < values.count(); ++i) {
    sums[i] =
        2 * std::abs(step * (static_cast<double>(i) - center)) < period ? values[i].real() : 0;
  }
}

template SlopeSums::SlopeSums(const Host&, const View<const float>&, Index);
template SlopeSums::SlopeSums(const Host&, const View<const double>&, Index);

}  // namespace sigloom::radon
