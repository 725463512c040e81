#include "common/chirp/scaled_dft.hpp"

#include "common/chirp/lines.hpp"
#include "common/chirp/multiply.hpp"
#include "common/chirp/view_fft.hpp"

namespace sigloom::chirp {
namespace {

/// The length of the one FFT that gives the transform, or 0 if that is not exact or not faster.
Index single_fft_length(const ScaledDftShape& shape) {
  const Phase rate = std::abs(shape.rate);
  if (rate * static_cast<Phase>(2 * (shape.input.count + shape.output.count)) < 1) return 0;
  const Index length = std::llround(1 / rate);
  const bool whole = std::abs(rate * static_cast<Phase>(length) - 1) < 4e-16L;
  const bool fits = length >= std::max(shape.input.count, shape.output.count);
  return whole && fits && fast_fft_length(length) == length ? length : 0;
}

/// gain weight(p) exp(i pi phase(p)) at each position p.
template <class Real>
Array<std::complex<Real>> tabulate(const Grid& grid, const Weight& weight,
                                   std::complex<double> gain,
                                   const std::function<Phase(Phase)>& phase) {
  Array<std::complex<Real>> table(grid.count);
  for (Index i = 0; i < grid.count; ++i) {
    const std::complex<double> value = gain * half_turns(phase(grid[i]));
    table[i] = std::complex<Real>(weight ? value * weight(grid[i]) : value);
  }
  return table;
}

}  // namespace

template <class Real>
ScaledDft<Real>::ScaledDft(const Host& host, const ScaledDftShape& shape)
    : length_(single_fft_length(shape)), single_fft_(length_ != 0), positive_rate_(shape.rate > 0) {
  if (!single_fft_) length_ = convolution_length(shape.input.count + shape.output.count - 1);
  forward_ = Fft<Real>(host, FftKind::forward, length_);
  backward_ = Fft<Real>(host, FftKind::backward, length_);
  single_fft_ ? prepare_single_fft(shape) : prepare_convolution(shape);
}

// With k0 and r0 the grids' origins: k r = k r0 + k0 (r - r0) + (k - k0)(r - r0).
template <class Real>
void ScaledDft<Real>::prepare_single_fft(const ScaledDftShape& shape) {
  const Phase rate = Phase(positive_rate_ ? 2 : -2) / static_cast<Phase>(length_);
  const Phase k0 = shape.input.first;
  const Phase r0 = shape.output.first;
  before_ =
      tabulate<Real>(shape.input, shape.input_weight, 1, [&](Phase k) { return rate * k * r0; });
  after_ = tabulate<Real>(shape.output, shape.output_weight, shape.gain,
                          [&](Phase r) { return rate * k0 * (r - r0); });
}

// 2 k r = k^2 + r^2 - (r - k)^2. The convolution is linear: the cyclic one of (3.31) and (8.38)
// is wrong unless 1 / rate is a whole number.
template <class Real>
void ScaledDft<Real>::prepare_convolution(const ScaledDftShape& shape) {
  const auto square = [&](Phase position) { return shape.rate * position * position; };
  before_ = tabulate<Real>(shape.input, shape.input_weight, 1, square);
  after_ = tabulate<Real>(shape.output, shape.output_weight, shape.gain, square);

  const Array<Complex> kernel(length_, Complex{});
  for (Index lag = 1 - shape.input.count; lag < shape.output.count; ++lag) {
    const std::complex<double> value = half_turns(-square(shape.output[lag] - shape.input.first));
    kernel[lag < 0 ? lag + length_ : lag] = Complex(value / static_cast<double>(length_));
  }
  filter_ = Array<Complex>(length_);
  forward_(kernel.data, filter_.data);
}

template <class Real>
Index ScaledDft<Real>::bytes() const {
  return (before_.count() + filter_.count() + after_.count()) * Index{sizeof(Complex)};
}

template <class Real>
void ScaledDft<Real>::run(const Complex* input, Complex* output, Complex* work,
                          bool conjugate) const {
  const auto times = conjugate ? multiply_conjugate<Real> : multiply<Real>;
  const Array<Complex>& first = conjugate ? after_ : before_;
  const Array<Complex>& last = conjugate ? before_ : after_;
  Complex* const spectrum = work + work_length() / 2;

  times(first.count(), input, first.data, work);
  std::fill(work + first.count(), work + length_, Complex{});
  if (single_fft_) {
    (positive_rate_ == conjugate ? forward_ : backward_)(work, spectrum);
  } else {
    forward_(work, spectrum);
    times(length_, spectrum, filter_.data, spectrum);
    backward_(spectrum, work);
  }
  times(last.count(), single_fft_ ? spectrum : work, last.data, output);
}

template <class Real>
void ScaledDft<Real>::operator()(const Complex* input, Complex* output, Complex* work) const {
  run(input, output, work, false);
}

template <class Real>
void ScaledDft<Real>::adjoint(const Complex* input, Complex* output, Complex* work) const {
  run(input, output, work, true);
}

template <class Real>
void ScaledDft<Real>::together_with(const ScaledDft& other, const Complex* input, Complex* output,
                                    Complex* other_output, Complex* work) const {
  if (single_fft_) {
    run(input, output, work, false);
    return other.run(input, other_output, work, false);
  }
  Complex* const spectrum = work + work_length() / 2;
  Complex* const product = work + work_length();
  multiply(before_.count(), input, before_.data, work);
  std::fill(work + before_.count(), work + length_, Complex{});
  forward_(work, spectrum);
  for (const auto& [dft, result] : {std::pair{this, output}, {&other, other_output}}) {
    multiply(length_, spectrum, dft->filter_.data, product);
    backward_(product, work);
    multiply(after_.count(), work, dft->after_.data, result);
  }
}

template <class Real>
void ScaledDft<Real>::along(const Host& host, char axis, const View<const Complex>& input,
                            const View<Complex>& output) const {
  if (input.size(axis) != before_.count() || output.size(axis) != after_.count()) {
    fail("a scaled DFT was given lines of the wrong length");
  }
  map_lines(host, input, output, axis, work_length() * Index{sizeof(Complex)},
            [this](const Line<Complex, Complex>& line) {
              run(line.input, line.output, line.template work<Complex>(), false);
            });
}

template class ScaledDft<float>;
template class ScaledDft<double>;

}  // namespace sigloom::chirp
