#include "fourier/affine_dft.hpp"

#include "common/chirp/view_fft.hpp"

namespace sigloom::fourier {
namespace {

using chirp::Phase;

template <class Real>
constexpr Index taps = std::is_same_v<Real, float> ? 8 : 16;

/// The interpolation kernel, `offset` fine bins from its middle.
template <class Real>
double bump(double offset) {
  const double t = 2 * offset / taps<Real>;
  return std::exp(2.3 * taps<Real> * (std::sqrt(std::max(1 - t * t, 0.0)) - 1));
}

template <class Real>
Index fine_length(const chirp::Grid& input) {
  return chirp::convolution_length(2 * std::max(input.count, taps<Real>));
}

template <class Real>
chirp::ScaledDftShape fine_spectrum(const chirp::Grid& input) {
  const Index length = fine_length<Real>(input);
  // The kernel vanishes at its ends with its derivatives, so a plain sum integrates it.
  constexpr Index per_bin = 2;
  std::vector<double> samples(taps<Real> * per_bin / 2);
  for (size_t i = 0; i < samples.size(); ++i) {
    samples[i] = bump<Real>((static_cast<double>(i) + 0.5) / per_bin);
  }
  const auto unblur = [=](Phase position) {
    const double rate = 2 * std::numbers::pi * static_cast<double>(position / length) / per_bin;
    double sum = 0;
    for (size_t i = 0; i < samples.size(); ++i) {
      sum += samples[i] * std::cos(rate * (static_cast<double>(i) + 0.5));
    }
    return std::complex<double>(per_bin / (2 * sum));
  };
  return {.input = chirp::centered(input.count),
          .output = {length, 0},
          .rate = Phase{1} / length,
          .input_weight = unblur};
}

/// The fine bins around one frequency, and their weights.
template <class Real>
struct Stencil {
  std::array<Index, taps<Real>> bins;
  std::array<Real, taps<Real>> weights;

  Stencil(Phase frequency, Index length) {
    const auto turns = std::floor(static_cast<double>(frequency));
    const Phase position = (frequency - turns) * length;
    const auto first =
        static_cast<Index>(std::floor(static_cast<double>(position))) + 1 - taps<Real> / 2;
    const auto offset = static_cast<double>(position - first);
    for (Index i = 0; i < taps<Real>; ++i) {
      const Index bin = first + i;
      bins[i] = bin < 0 ? bin + length : bin >= length ? bin - length : bin;
      weights[i] = static_cast<Real>(bump<Real>(offset - static_cast<double>(i)));
    }
  }
};

template <class Real>
std::complex<Real> interpolate(const View<std::complex<Real>>& fine, Phase fy, Phase fx) {
  const Stencil<Real> down(fy, fine.box.shape[0]);
  const Stencil<Real> across(fx, fine.box.shape[1]);
  std::complex<Real> total;
  for (Index j = 0; j < taps<Real>; ++j) {
    const std::complex<Real>* const row = fine.row(down.bins[j]);
    std::complex<Real> sum;
    for (Index i = 0; i < taps<Real>; ++i) sum += row[across.bins[i]] * across.weights[i];
    total += sum * down.weights[j];
  }
  return total;
}

}  // namespace

template <class Real>
AffineDft<Real>::AffineDft(const Host& host, const AffineDftShape& shape)
    : shape_(shape),
      rows_(host, fine_spectrum<Real>(shape.input_x)),
      columns_(host, fine_spectrum<Real>(shape.input_y)) {}

template <class Real>
Index AffineDft<Real>::table_bytes(const AffineDftShape& shape) {
  return 2 * (fine_length<Real>(shape.input_y) + fine_length<Real>(shape.input_x)) *
         Index{sizeof(Complex)};
}

template <class Real>
Index AffineDft<Real>::working_bytes(const AffineDftShape& shape) {
  const Box fine("yx", {fine_length<Real>(shape.input_y), fine_length<Real>(shape.input_x)});
  return fine.count() * Index{sizeof(Complex)};
}

template <class Real>
void AffineDft<Real>::operator()(const Host& host, const View<const Complex>& input,
                                 const View<Complex>& output) const {
  const Array<Complex> fine(
      Box("yx", {fine_length<Real>(shape_.input_y), fine_length<Real>(shape_.input_x)}));
  const View<Complex> rows = fine.crop('y', 0, input.size('y'));
  rows_.along(host, 'x', input, rows);
  columns_.along(host, 'y', rows, fine);

  // The fine spectrum counts positions from the middle sample.
  const Phase middle_y = shape_.input_y[shape_.input_y.count / 2];
  const Phase middle_x = shape_.input_x[shape_.input_x.count / 2];
  const auto& rates = shape_.rates;
  host.parallel_for(shape_.output_y.count, [&](Index y) {
    for (Index x = 0; x < shape_.output_x.count; ++x) {
      const Phase fy = rates[0] * shape_.output_y[y] + rates[1] * shape_.output_x[x];
      const Phase fx = rates[2] * shape_.output_y[y] + rates[3] * shape_.output_x[x];
      const Complex factor(shape_.gain * chirp::half_turns(2 * (middle_y * fy + middle_x * fx)));
      output(y, x) = factor * interpolate<Real>(fine, fy, fx);
    }
  });
}

template class AffineDft<float>;
template class AffineDft<double>;

}  // namespace sigloom::fourier
