#include "common/chirp/planar_convolution.hpp"

#include "common/chirp/lines.hpp"
#include "common/chirp/multiply.hpp"
#include "common/chirp/view_fft.hpp"
#include "common/chirp/views.hpp"

namespace sigloom::chirp {
namespace {

PlaneSize padded_size(PlaneSize input, PlaneSize output) {
  return {convolution_length(input.height + output.height - 1),
          convolution_length(input.width + output.width - 1)};
}

}  // namespace

template <class Real>
Index PlanarConvolution<Real>::table_bytes(PlaneSize input, PlaneSize output) {
  const PlaneSize padded = padded_size(input, output);
  return Box("yx", {padded.height, padded.width}).count() * Index{sizeof(Complex)};
}

template <class Real>
Index PlanarConvolution<Real>::working_bytes(PlaneSize input, PlaneSize output) {
  const Box rows("yx", {std::max(input.height, output.height), padded_size(input, output).width});
  return rows.count() * Index{sizeof(Complex)};
}

template <class Real>
PlanarConvolution<Real>::PlanarConvolution(const Host& host, PlaneSize input, PlaneSize output,
                                           const Kernel& kernel)
    : padded_(padded_size(input, output)), spectrum_(Box("xy", {padded_.width, padded_.height})) {
  std::fill_n(spectrum_.data, spectrum_.count(), Complex{});
  host.parallel_for(input.width + output.width - 1, [&](Index i) {
    const Index lag_x = i + 1 - input.width;
    Complex* const column = spectrum_.row(lag_x < 0 ? lag_x + padded_.width : lag_x);
    for (Index lag_y = 1 - input.height; lag_y < output.height; ++lag_y) {
      column[lag_y < 0 ? lag_y + padded_.height : lag_y] = Complex(kernel(lag_y, lag_x));
    }
  });
  fft(host, FftKind::forward, "xy", spectrum_.view(), spectrum_.view(),
      1 / static_cast<double>(spectrum_.count()));
}

template <class Real>
void PlanarConvolution<Real>::operator()(const Host& host, const View<const Complex>& input,
                                         const View<Complex>& output) const {
  using Lines = Line<Complex, Complex>;
  const View<const Complex> source = renamed(input, "yx");
  const View<Complex> target = renamed(output, "yx");
  const Array<Complex> rows(
      Box("yx", {std::max(source.size('y'), target.size('y')), padded_.width}));
  const View<Complex> source_rows = rows.crop('y', 0, source.size('y'));
  const View<Complex> target_rows = rows.crop('y', 0, target.size('y'));
  const Index half = round_up(std::max(padded_.height, padded_.width), 8);
  const Index scratch_bytes = 2 * half * Index{sizeof(Complex)};
  const auto pad = [](const Lines& line, Index length, Index padded) {
    auto* const work = line.template work<Complex>();
    std::fill(std::copy_n(line.input, length, work), work + padded, Complex{});
    return work;
  };

  const Fft<Real> row_forward(host, FftKind::forward, padded_.width);
  map_lines(host, source, source_rows, 'x', scratch_bytes, [&](const Lines& line) {
    row_forward(pad(line, source.size('x'), padded_.width), line.output);
  });

  const Fft<Real> column_forward(host, FftKind::forward, padded_.height);
  const Fft<Real> column_backward(host, FftKind::backward, padded_.height);
  map_lines(host, source_rows, target_rows, 'y', scratch_bytes, [&](const Lines& line) {
    Complex* const column = pad(line, source.size('y'), padded_.height);
    Complex* const product = column + half;
    column_forward(column, product);
    multiply(padded_.height, product, spectrum_.row(line.position.begin('x')), product);
    column_backward(product, column);
    std::copy_n(column, target.size('y'), line.output);
  });

  const Fft<Real> row_backward(host, FftKind::backward, padded_.width);
  map_lines(host, target_rows, target, 'x', scratch_bytes, [&](const Lines& line) {
    row_backward(line.input, line.template work<Complex>());
    std::copy_n(line.template work<Complex>(), target.size('x'), line.output);
  });
}

template class PlanarConvolution<float>;
template class PlanarConvolution<double>;

}  // namespace sigloom::chirp
