#include "holo/waves/point_spread.hpp"

#include "common/chirp/scaled_dft.hpp"

namespace sigloom::holo {
namespace {

using chirp::half_turns;
using Complex = std::complex<double>;

Curve scaled_transform(const Host& host, const chirp::ScaledDftShape& shape, const Curve& input) {
  const chirp::ScaledDft<double> dft(host, shape);
  Curve output(shape.output.count);
  dft(input.data, output.data, Curve(dft.work_length()).data);
  return output;
}

/// Over a thin strip of a pixel the wave is plane, so its mean there is known.
Curve sampled_wave(const PointSource& source) {
  constexpr int strips = 32;
  const Phase area = Phase{source.wavelength} * source.distance;
  const bool far = source.method == Method::fraunhofer;
  const chirp::Grid pixels = chirp::centered(source.axis.inputs);
  Curve wave(pixels.count, 0);
  for (Index pixel = 0; pixel < pixels.count; ++pixel) {
    for (int strip = 0; strip < strips; ++strip) {
      const Phase offset = source.fill_factor * ((strip + 0.5) / strips - 0.5);
      const Phase x = (pixels[pixel] + offset) * source.axis.pitch;
      const Phase lag = (far ? 0 : x) - source.position;
      const auto frequency = static_cast<double>(lag * source.axis.pitch / area);
      wave[pixel] += half_turns(far ? 2 * x * source.position / area : -lag * lag / area) *
                     (pixel_response(source.fill_factor / strips, frequency) / strips);
    }
  }
  return wave;
}

}  // namespace

Curve point_spread(const Host& host, const PointSource& source) {
  const AxisSetup& axis = source.axis;
  const Phase area = source.wavelength * (Phase{source.distance} + source.defocus);
  const auto count = static_cast<double>(axis.inputs);
  const chirp::Grid pixels = chirp::centered(axis.inputs);
  const chirp::Grid outputs = chirp::centered(axis.outputs);
  const auto lens = [](Phase curvature) {
    return [=](Phase i) { return half_turns(curvature * i * i); };
  };
  if (source.method != Method::convolution) {
    const Phase power = source.method == Method::fourier ? 1 / area : 0;
    return scaled_transform(
        host,
        {pixels, outputs, -axis.pitch * axis.spacing / area, 1 / count,
         lens(power * axis.pitch * axis.pitch), lens(power * axis.spacing * axis.spacing)},
        sampled_wave(source));
  }
  const Phase width = axis.inputs * axis.pitch;
  const Curve spectrum = scaled_transform(
      host, {pixels, pixels, Phase{-1} / axis.inputs, 1 / count, {}, lens(-area / (width * width))},
      sampled_wave(source));
  // Below mu^2 = 1 only a stretch of the sensor holds the wave without aliasing.
  const Phase aperture = std::min(width, area / axis.pitch);
  const Complex gain =
      std::sqrt(Complex(0, static_cast<double>(area))) / static_cast<double>(aperture);
  return scaled_transform(host, {pixels, outputs, axis.spacing / width, gain}, spectrum);
}

Curve frincd(const Host& host, Index length, double q, bool centered, const chirp::Grid& positions,
             Index oversampling) {
  const auto sweep = [=](Phase r) {
    return half_turns(q * r * (centered ? r - length : r) / length);
  };
  return scaled_transform(host,
                          {{length, 0},
                           positions,
                           Phase{-1} / (length * oversampling),
                           1 / static_cast<double>(length),
                           sweep},
                          Curve(length, 1));
}

Complex frincd_chirp(Index length, double q, double x) {
  const double width = q * static_cast<double>(length);
  if (x / q < 0 || x / q > static_cast<double>(length - 1)) return 0;
  return std::sqrt(Complex(0, 1 / width)) * half_turns(-Phase{x} * x / width);
}

}  // namespace sigloom::holo
