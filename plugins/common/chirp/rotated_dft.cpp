// With m = -l the exponent is a symmetric bilinear form of (m, k) and (s, r). So twice it equals
// Q(m, k) + Q(s, r) - Q(s - m, r - k), where Q(y, x) = (x^2 - y^2) cos - 2 x y sin, and the sum
// becomes a convolution of the plane turned upside down.
#include "common/chirp/rotated_dft.hpp"

#include "common/chirp/lines.hpp"
#include "common/chirp/multiply.hpp"

namespace sigloom::chirp {
namespace {

PlaneSize input_size(const RotatedDftShape& shape) {
  return {shape.input_y.count, shape.input_x.count};
}
PlaneSize output_size(const RotatedDftShape& shape) {
  return {shape.output_y.count, shape.output_x.count};
}

template <class Real>
Array<std::complex<Real>> tabulate_plane(const Host& host, const Grid& rows, const Grid& columns,
                                         const PlaneWeight& chirp, const PlaneWeight& weight) {
  Array<std::complex<Real>> table(Box("yx", {rows.count, columns.count}));
  host.parallel_for(rows.count, [&](Index y) {
    for (Index x = 0; x < columns.count; ++x) {
      const std::complex<double> value = chirp(rows[y], columns[x]);
      table(y, x) = std::complex<Real>(weight ? value * weight(rows[y], columns[x]) : value);
    }
  });
  return table;
}

template <class Complex>
void multiply_planes(const Host& host, const View<const Complex>& input,
                     const Array<Complex>& factors, const View<Complex>& output) {
  map_lines(host, input, output, 'x', 0, [&](const Line<Complex, Complex>& line) {
    const Complex* const row = factors.row(line.position.begin('y') - output.begin('y'));
    multiply(factors.size('x'), line.input, row, line.output);
  });
}

}  // namespace

template <class Real>
Index RotatedDft<Real>::table_bytes(const RotatedDftShape& shape) {
  const Index chirps =
      shape.input_y.count * shape.input_x.count + shape.output_y.count * shape.output_x.count;
  return chirps * Index{sizeof(Complex)} +
         PlanarConvolution<Real>::table_bytes(input_size(shape), output_size(shape));
}

template <class Real>
Index RotatedDft<Real>::working_bytes(const RotatedDftShape& shape) {
  return shape.input_y.count * shape.input_x.count * Index{sizeof(Complex)} +
         PlanarConvolution<Real>::working_bytes(input_size(shape), output_size(shape));
}

template <class Real>
RotatedDft<Real>::RotatedDft(const Host& host, const RotatedDftShape& shape) {
  const Phase cosine = shape.rate * std::cos(shape.angle);
  const Phase sine = shape.rate * std::sin(shape.angle);
  const auto form = [=](Phase y, Phase x) { return (x * x - y * y) * cosine - 2 * x * y * sine; };
  before_ = tabulate_plane<Real>(
      host, shape.input_y, shape.input_x, [&](Phase l, Phase k) { return half_turns(form(-l, k)); },
      shape.input_weight);
  after_ = tabulate_plane<Real>(
      host, shape.output_y, shape.output_x,
      [&](Phase s, Phase r) { return shape.gain * half_turns(form(s, r)); }, shape.output_weight);

  const Phase first_m = -shape.input_y[shape.input_y.count - 1];
  convolution_ = PlanarConvolution<Real>(
      host, input_size(shape), output_size(shape), [&](Index lag_y, Index lag_x) {
        return half_turns(
            -form(shape.output_y[lag_y] - first_m, shape.output_x[lag_x] - shape.input_x.first));
      });
}

template <class Real>
void RotatedDft<Real>::operator()(const Host& host, const View<const Complex>& input,
                                  const View<Complex>& output) const {
  const Array<Complex> weighted(before_.box);
  multiply_planes(host, input, before_, weighted.view());
  View<const Complex> upside_down = weighted.view();
  upside_down.data = weighted.row(weighted.size('y') - 1);
  upside_down.stride[0] = -upside_down.stride[0];
  convolution_(host, upside_down, output);
  multiply_planes<Complex>(host, output, after_, output);
}

template class RotatedDft<float>;
template class RotatedDft<double>;

}  // namespace sigloom::chirp
