// The cosine and cosine-sine transforms (3.28): types II forward and III back.
#include <sigloom/fft.hpp>

#include "common/chirp/lines.hpp"
#include "common/chirp/multiply.hpp"
#include "common/chirp/views.hpp"
#include "fourier/ops.hpp"
#include "fourier/options.hpp"

namespace sigloom::fourier {
namespace {

struct Trigonometric {
  std::string axes;
  bool sine;
  bool inverse;
  bool unitary;
  double gain;
};

/// One line through a real FFT of its even samples followed by its odd ones reversed (Makhoul,
/// 1980), which has vector code where FFTW's own cosine transforms have none. The sine transform is
/// the cosine one with the odd samples negated and the frequencies reversed.
template <class Real>
class LineTransform {
 public:
  using Complex = std::complex<Real>;

  LineTransform(const Host& host, const Trigonometric& shape, Index length, double gain)
      : length_(length),
        sine_(shape.sine),
        inverse_(shape.inverse),
        fft_(host, inverse_ ? FftKind::real_backward : FftKind::real_forward, length),
        twiddles_(length / 2 + 1) {
    for (Index k = 0; k <= length / 2; ++k) {
      const std::complex<double> turn = chirp::half_turns(chirp::Phase{0.5} * k / length);
      twiddles_[k] = Complex(inverse_ ? gain * turn : 2 * gain * std::conj(turn));
    }
    // The one basis function of constant magnitude has twice the energy of the others.
    const Real excess = shape.unitary ? std::numbers::sqrt2_v<Real> : 1;
    twiddles_[0] *= inverse_ ? excess : 1 / excess;
  }

  Index work_bytes() const { return 2 * round_up(length_ + 2, 16) * Index{sizeof(Real)}; }

  void operator()(const chirp::Line<Real, Real>& line) const {
    auto* const shuffled = line.template work<Real>();
    auto* const spectrum = reinterpret_cast<Complex*>(shuffled + round_up(length_ + 2, 16));
    if (inverse_) return backward(line.input, line.output, shuffled, spectrum);
    forward(line.input, line.output, shuffled, spectrum);
  }

 private:
  void forward(const Real* input, Real* output, Real* shuffled, Complex* spectrum) const {
    const Index length = length_;
    const Real odd_sign = sine_ ? -1 : 1;
    for (Index n = 0; n < (length + 1) / 2; ++n) shuffled[n] = input[2 * n];
    for (Index n = 0; n < length / 2; ++n) shuffled[length - 1 - n] = odd_sign * input[2 * n + 1];
    fft_(shuffled, spectrum);
    chirp::multiply(length / 2 + 1, spectrum, twiddles_.data, spectrum);
    for (Index k = 0; k <= length / 2; ++k) output[k] = spectrum[k].real();
    for (Index k = 1; k < (length + 1) / 2; ++k) output[length - k] = -spectrum[k].imag();
    if (sine_) std::reverse(output, output + length);
  }

  void backward(const Real* input, Real* output, Real* shuffled, Complex* spectrum) const {
    const Index length = length_;
    const Real odd_sign = sine_ ? -1 : 1;
    if (sine_) std::reverse_copy(input, input + length, shuffled);
    const Real* const cosines = sine_ ? shuffled : input;
    spectrum[0] = cosines[0];
    for (Index k = 1; k <= length / 2; ++k) spectrum[k] = {cosines[k], -cosines[length - k]};
    chirp::multiply(length / 2 + 1, spectrum, twiddles_.data, spectrum);
    fft_(spectrum, shuffled);
    for (Index n = 0; n < (length + 1) / 2; ++n) output[2 * n] = shuffled[n];
    for (Index n = 0; n < length / 2; ++n) output[2 * n + 1] = odd_sign * shuffled[length - 1 - n];
  }

  Index length_;
  bool sine_;
  bool inverse_;
  Fft<Real> fft_;
  Array<Complex> twiddles_;
};

template <class Real>
using Lines = std::vector<LineTransform<Real>>;

template <class Real>
Kernel make_kernel(const Host& host, const Trigonometric& shape, const Box& box) {
  const auto lines = std::make_shared<Lines<Real>>();
  for (const char axis : shape.axes) {
    lines->emplace_back(host, shape, box.size(axis), lines->empty() ? shape.gain : 1);
  }
  return [lines, axes = shape.axes](const Tile& tile) {
    for (int part = 0; part < chirp::part_count(tile.any_input()); ++part) {
      View<const Real> input = chirp::part_of<Real>(tile.any_input(), part);
      const View<Real> output = chirp::part_of<Real>(tile.any_output(), part);
      for (size_t i = axes.size(); i-- > 0;) {
        chirp::map_lines(tile.host(), input, output, axes[i], (*lines)[i].work_bytes(),
                         (*lines)[i]);
        input = output;
      }
    }
  };
}

void plan_trigonometric(Plan& plan, bool sine) {
  plan.each_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    if (is_complex(plan.input().planes[index].type)) plane.type = complex_of(plane.type);
    const std::string axes = transform_axes(plan, plane.box);
    double period = 1;
    for (const char axis : axes) period *= 2 * static_cast<double>(plane.box.size(axis));
    const Trigonometric shape{axes, sine, plan.flag("inverse"), plan.is("norm", "unitary"),
                              gain(plan, period)};
    task.input().as(plane.type).whole(axes);
    if (!plan.running()) return;
    with_precision(plane.type, [&]<class Real>() {
      task.run(make_kernel<Real>(plan.host(), shape, plane.box));
    });
  });
  change_domain(plan);
}

}  // namespace

Op dct_op() {
  return {
      .name = "fourier.dct",
      .help =
          "The discrete cosine transform (type II), along any axes and at any length\n"
          "Y(r) = 2 sum X(k) cos(pi (k + 1/2) r / N), r = 0 .. N-1, scaled by norm as in SciPy.",
      .example = "generate size=[64,64] fourier.dct",
      .parameters = {axes_parameter(), norm_parameter(), inverse_parameter()},
      .plan = [](Plan& plan) { plan_trigonometric(plan, false); }};
}

Op dcst_op() {
  return {.name = "fourier.dcst",
          .help =
              "The discrete cosine-sine transform (the DST of type II), along any axes\n"
              "Y(r) = 2 sum X(k) sin(pi (k + 1/2) r / N), r = 1 .. N, scaled by norm as in SciPy.",
          .example = "generate size=[64,64] fourier.dcst",
          .parameters = {axes_parameter(), norm_parameter(), inverse_parameter()},
          .plan = [](Plan& plan) { plan_trigonometric(plan, true); }};
}

}  // namespace sigloom::fourier
