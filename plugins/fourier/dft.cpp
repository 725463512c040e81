// The canonical DFT, (3.23) and (3.33).
#include <sigloom/fft.hpp>

#include "common/chirp/lines.hpp"
#include "fourier/ops.hpp"
#include "fourier/options.hpp"

namespace sigloom::fourier {
namespace {

struct Dft {
  std::string axes;
  FftKind kind;
  bool centered_input;
  bool centered_output;
  double gain;
};

template <class Real>
void transform(const Host& host, const Dft& dft, View<const std::complex<Real>> input,
               const View<std::complex<Real>>& output) {
  using Complex = std::complex<Real>;
  for (size_t i = dft.axes.size(); i-- > 0;) {
    const Index length = output.size(dft.axes[i]);
    const Fft<Real> fft(host, dft.kind, length);
    const Real factor = i == 0 ? static_cast<Real>(dft.gain) : 1;
    const auto transform_line = [&](const chirp::Line<Complex, Complex>& line) {
      auto* const work = line.template work<Complex>();
      if (dft.centered_input) {
        std::rotate_copy(line.input, line.input + length / 2, line.input + length, work);
      }
      fft(dft.centered_input ? work : line.input, dft.centered_output ? work : line.output);
      if (dft.centered_output) {
        std::rotate_copy(work, work + (length + 1) / 2, work + length, line.output);
      }
      if (factor == 1) return;
      for (Index k = 0; k < length; ++k) line.output[k] *= factor;
    };
    chirp::map_lines(host, input, output, dft.axes[i], length * Index{sizeof(Complex)},
                     transform_line);
    input = output;
  }
}

void plan_dft(Plan& plan) {
  each_complex_plane(plan, [&](Task& task, const Box& box, Box&) {
    const std::string axes = transform_axes(plan, box);
    const bool inverse = plan.flag("inverse");
    const bool centered = plan.flag("centered");
    double length = 1;
    for (const char axis : axes) length *= static_cast<double>(box.size(axis));
    const Dft dft{axes, (sign(plan) < 0) != inverse ? FftKind::forward : FftKind::backward,
                  centered && inverse, centered && !inverse, gain(plan, length)};
    task.input().whole(axes);
    task.working_memory(plan.flag("real") ? 1 : 0).run_real([dft]<class Real>(const Tile& tile) {
      using Complex = std::complex<Real>;
      transform<Real>(tile.host(), dft, tile.input<Complex>(), tile.output<Complex>());
    });
  });
  change_domain(plan);
}

}  // namespace

Op dft_op() {
  return {.name = "fourier.dft",
          .help =
              "The discrete Fourier transform, along any axes and at any length\n"
              "Y(r) = sum X(k) exp(-2 pi i k r / N) / sqrt(N), unless sign and norm say otherwise.",
          .example = "generate size=[64,64] fourier.dft centered=true magnitude",
          .parameters = {axes_parameter(), sign_parameter(), norm_parameter(),
                         flag("centered", "Keep zero frequency in the middle, as fftshift does"),
                         inverse_parameter(), real_parameter()},
          .plan = plan_dft};
}

}  // namespace sigloom::fourier
