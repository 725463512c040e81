// The chirp transforms that several families share, against their defining sums.
#include <random>

#include "common/chirp/lines.hpp"
#include "common/chirp/multiply.hpp"
#include "common/chirp/rotated_dft.hpp"
#include "common/chirp/scaled_dft.hpp"
#include "common/chirp/view_fft.hpp"
#include "support/catch.hpp"
#include "support/testing.hpp"

namespace sigloom::chirp {
namespace {

using Complex = std::complex<double>;

Array<Complex> noise(const Box& box) {
  std::mt19937 engine(box.count());
  std::normal_distribution<double> normal;
  Array<Complex> values(box);
  for (Complex& value : values.samples()) value = {normal(engine), normal(engine)};
  return values;
}

Complex turns(Phase count) {
  return std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(count - std::round(count)));
}

double worst_difference(const Array<Complex>& a, const Array<Complex>& b) {
  double worst = 0;
  for (Index i = 0; i < a.count(); ++i) {
    const double difference = std::abs(a[i] - b[i]);
    if (!(difference <= worst)) worst = std::isnan(difference) ? HUGE_VAL : difference;
  }
  return worst;
}

TEST_CASE("products of lines are right at every length and instruction set") {
  testing::for_each_vector_target([](const char* target) {
    for (Index count = 1; count < 20; ++count) {
      INFO(target << ", " << count);
      const Array<Complex> a = noise(Box("x", {count}));
      const Array<Complex> b = noise(Box("x", {count + 1}));
      const Array<Complex> product(count + 1, 7);
      multiply_conjugate(count, a.data, b.data, product.data);
      const std::vector<std::complex<float>> left(a.data, a.data + count);
      std::vector<std::complex<float>> right(b.data, b.data + count);
      multiply(count, left.data(), right.data(), right.data());
      std::vector<std::complex<float>> mirrored(count);
      multiply_reversed(count, left.data(), left.data(), mirrored.data());
      const Array<Complex> crossed(count);
      multiply_reversed(count, a.data, b.data, crossed.data);
      for (Index i = 0; i < count; ++i) {
        REQUIRE(std::abs(Complex(mirrored[i]) - a[i] * a[count - 1 - i]) < 1e-5);
        REQUIRE(std::abs(crossed[i] - a[i] * b[count - 1 - i]) < 1e-14);
        REQUIRE(std::abs(product[i] - a[i] * std::conj(b[i])) < 1e-14);
        REQUIRE(std::abs(Complex(right[i]) - a[i] * b[i]) < 1e-5);
      }
      REQUIRE(product[count] == Complex(7));
    }
  });
}

TEST_CASE("the scaled DFT and its adjoint equal their sums") {
  const Phase rate = GENERATE(Phase{-1} / 24, Phase{1} / 32, Phase{1} / 23, 0.0173L, -0.61L, 0.0L);
  const Index inputs = GENERATE(1, 23, 24);
  const Index outputs = GENERATE(1, 24, 41);
  const ScaledDftShape shape{.input = {inputs, -3.25},
                             .output = {outputs, 1.5},
                             .rate = rate,
                             .gain = {0.5, 2},
                             .input_weight = [](Phase k) { return turns(k * k / 50); },
                             .output_weight = [](Phase r) { return Complex(1, r / 40); }};
  const Array<Complex> signal = noise(Box("x", {inputs}));
  const Array<Complex> spectrum = noise(Box("x", {outputs}));
  const Array<Complex> forward(outputs, 0);
  const Array<Complex> backward(inputs, 0);
  for (Index r = 0; r < outputs; ++r) {
    for (Index k = 0; k < inputs; ++k) {
      const Complex entry = shape.gain * shape.output_weight(shape.output[r]) *
                            shape.input_weight(shape.input[k]) *
                            turns(rate * shape.input[k] * shape.output[r]);
      forward[r] += entry * signal[k];
      backward[k] += std::conj(entry) * spectrum[r];
    }
  }
  const ScaledDft<double> dft(testing::host(), shape);
  const Array<Complex> work(dft.work_length());
  const Array<Complex> result(std::max(inputs, outputs));
  dft(signal.data, result.data, work.data);
  CHECK(worst_difference(forward, result) < 1e-12);
  dft.adjoint(spectrum.data, result.data, work.data);
  CHECK(worst_difference(backward, result) < 1e-12);
}

TEST_CASE("the rotated DFT equals its sum between grids of any size and origin") {
  const RotatedDftShape shape{.input_y = {5, -1.5},
                              .input_x = {8, -4},
                              .output_y = {9, 0.25},
                              .output_x = {6, -3},
                              .rate = -0.083L,
                              .angle = 2.2L,
                              .gain = 0.5};
  const Array<Complex> signal = noise(Box("yx", {5, 8}));
  const Array<Complex> expected(Box("yx", {9, 6}), 0);
  for (Index i = 0; i < expected.count(); ++i) {
    for (Index j = 0; j < signal.count(); ++j) {
      const Phase s = shape.output_y[i / 6];
      const Phase r = shape.output_x[i % 6];
      const Phase l = shape.input_y[j / 8];
      const Phase k = shape.input_x[j % 8];
      const Phase form =
          (k * r + l * s) * std::cos(shape.angle) + (l * r - k * s) * std::sin(shape.angle);
      expected[i] += 0.5 * signal[j] * turns(shape.rate * form);
    }
  }
  const Array<Complex> result(expected.box);
  RotatedDft<double>(testing::host(), shape)(testing::host(), signal.view(), result);
  CHECK(worst_difference(expected, result) < 1e-13);
}

TEST_CASE("lines are mapped along any axis, in place or into another layout") {
  const char axis = GENERATE('z', 'y', 'x');
  const Index width = GENERATE(24, 37);  // rows that are aligned, and rows that are not
  const std::string layout = GENERATE("in place", "zyx", "xzy", "zxy");
  const Box box("zyx", {3, 400, width});
  const Array<Complex> given = noise(box);
  const Array<Complex> input = noise(box);
  const Array<Complex> other(input.arrange(layout == "in place" ? "zyx" : layout).box);
  const View<Complex> output = layout == "in place" ? input.view() : other.arrange("zyx");
  const Index length = box.size(axis);
  map_lines(testing::host(), input.view(), output, axis, 0,
            [&](const Line<Complex, Complex>& line) {
              const auto label = static_cast<double>(line.position.begin(axis == 'y' ? 'x' : 'y'));
              for (Index i = 0; i < length; ++i)
                line.output[i] = line.input[length - 1 - i] + label;
            });
  Index wrong = 0;
  for (Index i = 0; i < box.count(); ++i) {
    std::array<Index, 3> at{i / (400 * width), i / width % 400, i % width};
    const Complex result = output(at[0], at[1], at[2]);
    const auto label = static_cast<double>(at[axis == 'y' ? 2 : 1]);
    at[box.find(axis)] = length - 1 - at[box.find(axis)];
    wrong += result != given(at[0], at[1], at[2]) + label;
  }
  CHECK(wrong == 0);
}

TEST_CASE("the FFT of a view equals its sum") {
  const Array<Complex> signal = noise(Box("yx", {7, 10}));
  const Array<Complex> expected(signal.box, 0);
  for (Index i = 0; i < 70; ++i) {
    for (Index j = 0; j < 70; ++j) {
      const Index down = (i / 10) * (j / 10);
      expected[i] +=
          3.0 * signal[j] * turns(Phase{-1} * down / 7 - Phase{1} * (i % 10) * (j % 10) / 10);
    }
  }
  fft<double>(testing::host(), FftKind::forward, "yx", signal.view(), signal.view(), 3);
  CHECK(worst_difference(expected, signal) < 1e-12);
}

}  // namespace
}  // namespace sigloom::chirp
