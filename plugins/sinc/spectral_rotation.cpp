#include "sinc/spectral_rotation.hpp"

#include "common/chirp/view_fft.hpp"

namespace sigloom::sinc {
namespace {

using resample::Mapping;
using resample::SincModel;

/// Both axes must share one period, so an oblong picture is continued to a square around it.
Index period_of(const Mapping& mapping, const SincModel& model) {
  return model.period(std::max(mapping.source_size[0], mapping.source_size[1]));
}

template <class Real>
void apply(const SpectrumChange& change, std::span<std::complex<Real>> spectrum) {
  if (change.threshold == 0 && change.power == 1) return;
  double before = 0;
  double after = 0;
  for (std::complex<Real>& value : spectrum.subspan(1)) {
    const double magnitude = std::abs(value);
    if (magnitude <= change.threshold) {
      value = 0;
      continue;
    }
    const double kept = change.soft ? magnitude - change.threshold : magnitude;
    const double raised = change.power == 1 ? kept : std::pow(kept, change.power);
    value *= static_cast<Real>(raised / magnitude);
    before += kept * kept;
    after += raised * raised;
  }
  if (change.power == 1 || after == 0) return;
  for (std::complex<Real>& value : spectrum.subspan(1))
    value *= static_cast<Real>(std::sqrt(before / after));
}

}  // namespace

bool is_similarity(const Mapping& mapping) {
  const resample::Matrix& matrix = mapping.matrix;
  const double skew = std::hypot(matrix[0][0] - matrix[1][1], matrix[0][1] + matrix[1][0]);
  return skew <= 1e-12 * std::hypot(matrix[0][0], matrix[0][1]);
}

chirp::RotatedDftShape rotation_shape(const Mapping& mapping, const SincModel& model) {
  const Index period = period_of(mapping, model);
  const double step = std::hypot(mapping.matrix[0][0], mapping.matrix[0][1]);
  // The frequencies run from -period / 2 to period / 2: one end alone would make a constant ripple.
  // The picture is real, so the rows below 0 are left out and those above count twice.
  const chirp::Grid frequencies = chirp::centered(period / 2 * 2 + 1);
  const auto weight = [=](chirp::Phase y, chirp::Phase x) -> std::complex<double> {
    const resample::Matrix& matrix = mapping.matrix;
    const chirp::Phase highest = std::max(std::abs(y * matrix[0][0] + x * matrix[1][0]),
                                          std::abs(y * matrix[0][1] + x * matrix[1][1]));
    if (step > 1 + 1e-12 && 2 * highest > period) return 0;
    const auto end = [&](chirp::Phase bin) {
      return 2 * std::abs(bin) == period ? model.nyquist / 2.0 : 1;
    };
    return (y > 0 ? 2 : 1) * end(y) * end(x) *
           chirp::half_turns(2 * (y * mapping.offset[0] + x * mapping.offset[1]) / period);
  };
  return {.input_y = {period / 2 + 1, 0},
          .input_x = frequencies,
          .output_y = {mapping.size[0], 0},
          .output_x = {mapping.size[1], 0},
          .rate = chirp::Phase{step} / period,
          .angle = std::atan2(mapping.matrix[0][1], mapping.matrix[0][0]),
          .gain = 1 / static_cast<double>(period),
          .input_weight = weight};
}

template <class Real>
SpectralRotation<Real>::SpectralRotation(const Host& host, const Mapping& mapping,
                                         const SincModel& model)
    : border_(model.border()),
      period_(period_of(mapping, model)),
      transform_(host, rotation_shape(mapping, model)) {}

template <class Real>
Index SpectralRotation<Real>::working_bytes(const chirp::RotatedDftShape& shape) {
  constexpr Index size = sizeof(std::complex<Real>);
  const Index width = shape.input_x.count;
  const Index values = Box("yx", {shape.output_y.count, shape.output_x.count}).count();
  // The whole square is gone before the transform starts.
  return shape.input_y.count * width * size +
         std::max(width * width * size,
                  values * size + chirp::RotatedDft<Real>::working_bytes(shape));
}

template <class Real>
Array<std::complex<Real>> SpectralRotation<Real>::half_spectrum(
    const Host& host, const SpectrumChange& change, const View<const Real>& input) const {
  using Complex = std::complex<Real>;
  const Array<Complex> square(Box("yx", {period_, period_}));
  const auto source = [&](Index index, int axis) {
    const Index length = input.box.shape[axis];
    return border_index(2 * index < period_ + length ? index : index - period_, length, border_);
  };
  host.parallel_for(period_, [&](Index y) {
    const Real* const row = input.row(source(y, 0));
    for (Index x = 0; x < period_; ++x) square(y, x) = row[source(x, 1) * input.stride[1]];
  });
  chirp::fft<Real>(host, FftKind::forward, "yx", square.view(), square.view(),
                   1 / static_cast<double>(period_));
  apply(change, square.samples());

  const Index half = period_ / 2;
  Array<Complex> centered(Box("yx", {half + 1, 2 * half + 1}));
  host.parallel_for(half + 1, [&](Index y) {
    const Complex* const row = square.row(y);
    std::copy_n(row + period_ - half, half, centered.row(y));
    std::copy_n(row, half + 1, centered.row(y, half));
  });
  return centered;
}

template <class Real>
void SpectralRotation<Real>::operator()(const Host& host, const SpectrumChange& change,
                                        const View<const Real>& input,
                                        const View<Real>& output) const {
  const Array<std::complex<Real>> spectrum = half_spectrum(host, change, input);
  const Array<std::complex<Real>> values(resample::as_spatial(output).box);
  transform_(host, spectrum.view(), values.view());
  for (Index y = 0; y < values.size('y'); ++y) {
    for (Index x = 0; x < values.size('x'); ++x) output(y, x) = values(y, x).real();
  }
}

template class SpectralRotation<float>;
template class SpectralRotation<double>;

}  // namespace sigloom::sinc
