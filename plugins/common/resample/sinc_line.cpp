#include "common/resample/sinc_line.hpp"

#include <numbers>

#include "common/chirp/lines.hpp"
#include "common/chirp/multiply.hpp"
#include "common/chirp/scaled_dft.hpp"

namespace sigloom::resample {
namespace {

/// ramp[r] = gain exp(i angle r), as products of a coarse and a fine table.
template <class Real>
void fill_ramp(double angle, double gain, Index count, std::complex<Real>* ramp) {
  constexpr Index block = 32;
  std::array<Real, 2 * block> fine;
  std::array<Real, 2 * block> turned;
  const std::complex<double> step = std::polar(1.0, angle);
  std::complex<double> factor = 1;
  for (Index i = 0; i < block; ++i, factor *= step) {
    turned[2 * i + 1] = fine[2 * i] = static_cast<Real>(factor.real());
    fine[2 * i + 1] = static_cast<Real>(factor.imag());
    turned[2 * i] = -fine[2 * i + 1];
  }
  std::complex<double> coarse = gain;
  for (Index first = 0; first < count; first += block, coarse *= factor) {
    if (first % (32 * block) == 0) coarse = std::polar(gain, angle * static_cast<double>(first));
    const auto real = static_cast<Real>(coarse.real());
    const auto imaginary = static_cast<Real>(coarse.imag());
    Real* const parts = reinterpret_cast<Real*>(ramp + first);
    for (Index i = 0; i < 2 * block; ++i) parts[i] = real * fine[i] + imaginary * turned[i];
  }
}

template <class Real>
void copy_cyclically(const Real* cycle, Index period, double start, Real* output, Index count,
                     Index stride) {
  Index from = border_index(static_cast<Index>(start), period, Border::periodic);
  for (Index done = 0; done < count; from = 0) {
    const Index run = std::min(count - done, period - from);
    if (stride == 1) {
      std::copy_n(cycle + from, run, output + done);
    } else {
      for (Index i = 0; i < run; ++i) output[(done + i) * stride] = cycle[from + i];
    }
    done += run;
  }
}

/// `value` as a whole number of at least 1, or 0 if it is none.
Index whole(double value) {
  return std::abs(value - std::round(value)) < 1e-14 * value ? std::llround(value) : 0;
}

template <class Real>
void resample_by_scaled_dft(const Host& host, const SincModel& model, char axis,
                            const LineGrid& grid, const View<const Real>& input,
                            const View<Real>& output) {
  using Complex = std::complex<Real>;
  const Index length = input.size(axis);
  const Index count = output.size(axis);
  const SincLine<Real> line(host, model, length);
  const auto period = static_cast<double>(line.period());
  const double limit = period / 2 / grid.step;
  const auto weight = [&](chirp::Phase position) -> std::complex<double> {
    const auto bin = static_cast<double>(position);
    if (bin == 0) return 1;
    const double kept = bin > limit + 1e-9 ? 0 : bin > limit - 1e-9 && grid.step > 1 ? 0.5 : 1;
    return 2 * kept * model.weight(static_cast<Index>(bin), length);
  };
  const chirp::ScaledDft<Real> scaled(host,
                                      {.input = {line.bins(), 0},
                                       .output = {count, chirp::Phase{grid.offset} / grid.step},
                                       .rate = chirp::Phase{grid.step} / period,
                                       .gain = 1 / period,
                                       .input_weight = weight});
  const Index extra = (scaled.work_length() + count) * static_cast<Index>(sizeof(Complex));
  chirp::map_lines(host, input, output, axis, line.work_bytes() + extra, [&](const auto& one) {
    Complex* const work = reinterpret_cast<Complex*>(one.template work<char>() + line.work_bytes());
    Complex* const values = work + scaled.work_length();
    scaled(line.analyze(one.input, one.scratch), values, work);
    for (Index k = 0; k < count; ++k) one.output[k] = values[k].real();
  });
}

}  // namespace

double SincModel::weight(Index bin, Index length) const {
  if (bin == 0) return 1;
  if (basis == Basis::dft) return 2 * bin == length ? nyquist / 2.0 : 1;
  return bin == length ? 0 : soften && bin >= length - 2 ? 0.5 : 1;
}

template <class Real>
SincLine<Real>::SincLine(const Host& host, const SincModel& model, Index length,
                         Index output_period)
    : model_(model),
      length_(length),
      period_(model.period(length)),
      output_period_(output_period > 0 ? output_period : period_),
      slot_bytes_(round_up((std::max(period_, output_period_) + 66) * sizeof(Real), 64)),
      forward_(host, FftKind::real_forward, period_),
      backward_(host, FftKind::real_backward, output_period_) {}

template <class Real>
Real* SincLine<Real>::unfold(const Real* input, void* work) const {
  Real* const cycle = slot<Real>(work, 0);
  std::copy_n(input, length_, cycle);
  if (model_.basis == Basis::dct) std::reverse_copy(input, input + length_, cycle + length_);
  return cycle;
}

template <class Real>
std::complex<Real>* SincLine<Real>::analyze(const Real* input, void* work) const {
  forward_(unfold(input, work), slot<Complex>(work, 1));
  return slot<Complex>(work, 1);
}

template <class Real>
void SincLine<Real>::synthesize(double start, Real* output, Index count, Index stride,
                                void* work) const {
  const auto period = static_cast<double>(period_);
  const double step = period / static_cast<double>(output_period_);
  const double skipped = std::round(start / step);
  const Index kept = std::min(period_, output_period_) / 2 + 1;
  Complex* const moved = slot<Complex>(work, 2);
  fill_ramp(2 * std::numbers::pi * (start - skipped * step) / period, 1 / period, kept, moved);
  chirp::multiply(kept, slot<const Complex>(work, 1), moved, moved);
  for (Index bin = std::max<Index>(bins() - 3, 1); bin < kept; ++bin) {
    // The inverse FFT counts its own Nyquist bin once, and every other twice.
    const double both_signs = 2 * bin == period_ && output_period_ == period_ ? 2 : 1;
    moved[bin] *= static_cast<Real>(both_signs * model_.weight(bin, length_));
  }
  std::fill(moved + kept, moved + output_period_ / 2 + 1, Complex{});
  backward_(moved, slot<Real>(work, 0));
  copy_cyclically(slot<const Real>(work, 0), output_period_, skipped, output, count, stride);
}

template <class Real>
void SincLine<Real>::operator()(const Real* input, double start, Real* output, Index count,
                                void* work) const {
  const bool interpolates = model_.nyquist == 1 && !model_.soften;
  if (interpolates && output_period_ == period_ && start == std::floor(start)) {
    return copy_cyclically<Real>(unfold(input, work), period_, start, output, count, 1);
  }
  analyze(input, work);
  synthesize(start, output, count, 1, work);
}

template <class Real>
void sinc_resample(const Host& host, const SincModel& model, char axis, const LineGrid& grid,
                   const View<const Real>& input, const View<Real>& output, ZoomMethod method) {
  const Index length = input.size(axis);
  const Index count = output.size(axis);
  const Index output_period = whole(static_cast<double>(model.period(length)) / grid.step);
  if (method == ZoomMethod::scaled || output_period == 0) {
    return resample_by_scaled_dft(host, model, axis, grid, input, output);
  }
  const Index shifts = method == ZoomMethod::shifts ? whole(1 / grid.step) : 0;
  const SincLine<Real> line(host, model, length, shifts > 0 ? 0 : output_period);
  chirp::map_lines(host, input, output, axis, line.work_bytes(), [&](const auto& one) {
    if (shifts == 0) return line(one.input, grid.offset, one.output, count, one.scratch);
    line.analyze(one.input, one.scratch);
    for (Index k = 0; k < std::min(shifts, count); ++k) {
      line.synthesize(grid.offset + grid.step * static_cast<double>(k), one.output + k,
                      divide_up(count - k, shifts), shifts, one.scratch);
    }
  });
}

template class SincLine<float>;
template class SincLine<double>;
template void sinc_resample(const Host&, const SincModel&, char, const LineGrid&,
                            const View<const float>&, const View<float>&, ZoomMethod);
template void sinc_resample(const Host&, const SincModel&, char, const LineGrid&,
                            const View<const double>&, const View<double>&, ZoomMethod);

}  // namespace sigloom::resample
