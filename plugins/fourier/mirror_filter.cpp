#include "fourier/mirror_filter.hpp"

#include "common/chirp/lines.hpp"
#include "common/chirp/view_fft.hpp"

namespace sigloom::fourier {
namespace {

/// Replaces the taps along `axis` with their cosine or sine sums at `length` frequencies.
Array<double> trigonometric_sums(const Host& host, const View<const double>& taps, char axis,
                                 Index length, bool sine) {
  Array<double> sums(Box(taps.box).resize(axis, length));
  const Index count = taps.size(axis);
  const Index slot = round_up(2 * length + 2, 8);
  const Fft<double> fft(host, FftKind::real_forward, 2 * length);
  const auto sum_line = [&](const chirp::Line<double, double>& line) {
    auto* const folded = line.work<double>();
    auto* const spectrum = reinterpret_cast<std::complex<double>*>(folded + slot);
    std::fill_n(folded, 2 * length, 0);
    for (Index n = 0; n < count; ++n) {
      folded[border_index(n - count / 2, 2 * length, Border::periodic)] += line.input[n];
    }
    fft(folded, spectrum);
    for (Index r = 0; r < length; ++r) {
      const std::complex<double> value = spectrum[r] / static_cast<double>(2 * length);
      line.output[r] = sine ? -value.imag() : value.real();
    }
  };
  chirp::map_lines(host, taps, sums.view(), axis, 2 * slot * Index{sizeof(double)}, sum_line);
  return sums;
}

double peak(const Array<double>& values) {
  double largest = 0;
  for (const double value : values.samples()) largest = std::max(largest, std::abs(value));
  return largest;
}

template <class Real>
void synthesize(const Host& host, char axis, bool sine, const View<Real>& samples) {
  const Index length = samples.size(axis);
  const Fft<Real> fft(host, sine ? FftKind::dst3 : FftKind::dct3, length);
  const auto synthesize_line = [&](const chirp::Line<Real, Real>& line) {
    if (!sine) return fft(line.input, line.output);
    auto* const shifted = line.template work<Real>();  // the sines run over r = 1 .. N
    *std::copy_n(line.input + 1, length - 1, shifted) = 0;
    fft(shifted, line.output);
  };
  chirp::map_lines(host, samples, samples, axis, length * Index{sizeof(Real)}, synthesize_line);
}

}  // namespace

template <class Real>
MirrorFilter<Real>::MirrorFilter(const Host& host, const Taps& taps, const Box& signal)
    : signal_(signal) {
  const Array<double> real(taps.box);
  for (Index i = 0; i < taps.count(); ++i) real[i] = taps[i].real();
  add_terms(host, real.view(), 0, "");
}

template <class Real>
void MirrorFilter<Real>::add_terms(const Host& host, const View<const double>& partial,
                                   int axis_index, const std::string& sine_axes) {
  if (axis_index == signal_.rank) {
    terms_.push_back({sine_axes, Array<Real>(partial.box)});
    return copy(partial, terms_.back().response.view());
  }
  const char axis = signal_.axes[axis_index];
  const Array<double> even = trigonometric_sums(host, partial, axis, signal_.size(axis), false);
  const Array<double> odd = trigonometric_sums(host, partial, axis, signal_.size(axis), true);
  add_terms(host, even.view(), axis_index + 1, sine_axes);
  if (peak(odd) > 1e-15 * peak(even)) add_terms(host, odd.view(), axis_index + 1, sine_axes + axis);
}

template <class Real>
void MirrorFilter<Real>::operator()(const Host& host, const View<const Real>& input,
                                    const View<Real>& output) const {
  const Array<Real> spectrum(output.box);
  const Array<Real> part(output.box);
  const Array<Real> total(output.box, Real{0});
  chirp::real_fft(host, FftKind::dct2, signal_.names(), input, spectrum.view());
  const Index count = spectrum.count();
  for (const Term& term : terms_) {
    for (Index i = 0; i < count; ++i) part[i] = spectrum[i] * term.response[i];
    for (const char axis : signal_.names()) {
      synthesize(host, axis, term.sine_axes.find(axis) != std::string::npos, part.view());
    }
    for (Index i = 0; i < count; ++i) total[i] += part[i];
  }
  copy(total.view(), output);
}

template class MirrorFilter<float>;
template class MirrorFilter<double>;

}  // namespace sigloom::fourier
