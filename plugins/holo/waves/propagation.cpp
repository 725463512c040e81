#include "holo/waves/propagation.hpp"

#include "common/chirp/kirchhoff.hpp"
#include "common/chirp/lines.hpp"
#include "common/chirp/planar_convolution.hpp"
#include "common/chirp/view_fft.hpp"
#include "holo/waves/methods.hpp"
#include "holo/waves/spectrum.hpp"

namespace sigloom::holo {
namespace {

chirp::PlaneSize inputs(const Setup& setup) { return {setup.y.inputs, setup.x.inputs}; }
chirp::PlaneSize outputs(const Setup& setup) { return {setup.y.outputs, setup.x.outputs}; }

/// What the spectrum of a frame is multiplied by; empty if by nothing.
Response conditioning(const Setup& setup, const Box& spectrum) {
  // A single transform divides its result by the sensor's response instead, as in (3.82).
  const bool on_result = is_single_transform(setup.method) && setup.aliasing != Aliasing::fragments;
  const double fill_factor = on_result ? 0 : setup.fill_factor;
  const bool highpass = setup.zero_order == ZeroOrder::highpass;
  if (!highpass && fill_factor == 0) return {};
  const auto notch = [&](double f) {
    return highpass ? std::exp2(-std::pow(f / setup.cutoff, 2)) : 0;
  };
  const auto boost = [&](double f) { return 1 / pixel_response(fill_factor, f); };
  return [notch_y = at_frequencies(spectrum.size('y'), notch),
          notch_x = at_frequencies(spectrum.size('x'), notch),
          boost_y = at_frequencies(spectrum.size('y'), boost),
          boost_x = at_frequencies(spectrum.size('x'), boost)](Index y, Index x) {
    return (1 - notch_y[y] * notch_x[x]) * boost_y[y] * boost_x[x];
  };
}

/// The DFT of `frame` - `offset`, continued with zeros, over its number of bins.
template <class Real>
void transform(const Host& host, const ConstField<Real>& frame, std::complex<Real> offset,
               const Response& response, const Field<Real>& spectrum) {
  using Complex = std::complex<Real>;
  const Index height = spectrum.size('y');
  const Index width = spectrum.size('x');
  const Index given = frame.size('x');
  const auto gain = static_cast<Real>(1 / static_cast<double>(spectrum.box.count()));
  const Field<Real> rows = spectrum.crop('y', 0, frame.size('y'));
  const Fft<Real> row_fft(host, FftKind::forward, width);
  chirp::map_lines(host, frame, rows, 'x', width * Index{sizeof(Complex)},
                   [&](const chirp::Line<Complex, Complex>& line) {
                     auto* const work = line.template work<Complex>();
                     for (Index x = 0; x < given; ++x) work[x] = (line.input[x] - offset) * gain;
                     std::fill(work + given, work + width, Complex{});
                     row_fft(work, line.output);
                   });
  const Fft<Real> column_fft(host, FftKind::forward, height);
  chirp::map_lines(host, rows, spectrum, 'y', height * Index{sizeof(Complex)},
                   [&](const chirp::Line<Complex, Complex>& line) {
                     auto* const work = line.template work<Complex>();
                     std::fill(std::copy_n(line.input, rows.size('y'), work), work + height,
                               Complex{});
                     column_fft(work, line.output);
                     if (!response) return;
                     const Index x = line.position.begin('x');
                     for (Index y = 0; y < height; ++y)
                       line.output[y] *= static_cast<Real>(response(y, x));
                   });
}

// The convolution is linear: the cyclic one of (3.59) errs by several per cent.
template <class Real>
Step<Real> kirchhoff_step(const Host& host, const Setup& setup, double distance) {
  const chirp::KirchhoffKernel wave{distance, setup.wavelength};
  const std::complex<double> gain = piston(setup.wavelength, distance) *
                                    static_cast<double>(setup.y.pitch * setup.x.pitch) /
                                    std::complex<double>(0, setup.wavelength * distance);
  const auto squared = [](const AxisSetup& axis, Index lag) {
    const Index samples = lag + axis.inputs / 2 - axis.outputs / 2;
    const Phase offset = samples * axis.pitch + axis.center;
    return offset * offset;
  };
  const auto convolution = std::make_shared<const chirp::PlanarConvolution<Real>>(
      host, inputs(setup), outputs(setup), [&](Index lag_y, Index lag_x) {
        return gain * wave(squared(setup.y, lag_y) + squared(setup.x, lag_x));
      });
  return [convolution](const Host& runner, const ConstField<Real>& frame,
                       const Field<Real>& field) { (*convolution)(runner, frame, field); };
}

}  // namespace

Box prepared_box(const Setup& setup) {
  if (!is_spectral(setup.method)) return Box("yx", {setup.y.inputs, setup.x.inputs});
  const auto length = [&](const AxisSetup& axis) {
    return setup.padded ? chirp::convolution_length(2 * axis.inputs) : axis.inputs;
  };
  return Box("xy", {length(setup.x), length(setup.y)});
}

template <class Real>
void prepare(const Host& host, const Setup& setup, const ConstField<Real>& frame,
             const Field<Real>& prepared) {
  const std::complex<Real> offset =
      setup.zero_order == ZeroOrder::keep ? 0 : mean<Real>(host, frame);
  const Response response = conditioning(setup, prepared.box);
  if (is_spectral(setup.method)) return transform<Real>(host, frame, offset, response, prepared);
  for_each_pixel(host, frame.box,
                 [&](Index y, Index x) { prepared.row(y)[x] = frame.row(y)[x] - offset; });
  if (response) filter_in_place<Real>(host, prepared, response);
}

template <class Real>
Step<Real> make_step(const Host& host, const Setup& setup, double distance, bool reused) {
  if (is_spectral(setup.method)) return spectral_step<Real>(host, setup, distance, reused);
  if (setup.method == Method::kirchhoff) return kirchhoff_step<Real>(host, setup, distance);
  return single_transform_step<Real>(host, setup, distance);
}

Index table_samples(const Setup& setup) {
  const Index lines = 16 * (setup.y.inputs + setup.x.inputs + setup.y.outputs + setup.x.outputs);
  if (is_single_transform(setup.method))
    return setup.aliasing == Aliasing::fragments ? 2 * lines : lines;
  if (is_spectral(setup.method)) return lines + prepared_box(setup).count() / 4;
  return chirp::PlanarConvolution<float>::table_bytes(inputs(setup), outputs(setup)) /
         size_of(Type::complex64);
}

Index working_samples(const Setup& setup) {
  if (setup.method == Method::kirchhoff) return 2 * table_samples(setup);
  const bool in_place = setup.y.inputs == setup.y.outputs && setup.x.inputs == setup.x.outputs &&
                        !setup.padded && setup.aliasing != Aliasing::fragments;
  const Box between("yx", {std::max(setup.y.inputs, setup.y.outputs),
                           std::max(prepared_box(setup).size('x'), setup.x.outputs)});
  return in_place ? 0 : between.count();
}

template void prepare(const Host&, const Setup&, const ConstField<float>&, const Field<float>&);
template void prepare(const Host&, const Setup&, const ConstField<double>&, const Field<double>&);
template Step<float> make_step(const Host&, const Setup&, double, bool);
template Step<double> make_step(const Host&, const Setup&, double, bool);

}  // namespace sigloom::holo
