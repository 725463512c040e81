// The cosine and cosine-sine transforms (3.28): types II forward and III back.
#include <sigloom/fft.hpp>

#include "common/chirp/lines.hpp"
#include "fourier/ops.hpp"
#include "fourier/options.hpp"
#include "fourier/parts.hpp"

namespace sigloom::fourier {
namespace {

struct Trigonometric {
  std::string axes;
  bool sine;
  bool inverse;
  bool unitary;
  double gain;
};

template <class Real>
void transform(const Host& host, const Trigonometric& shape, View<const Real> input,
               const View<Real>& output) {
  const FftKind forward = shape.sine ? FftKind::dst2 : FftKind::dct2;
  const FftKind backward = shape.sine ? FftKind::dst3 : FftKind::dct3;
  for (size_t i = shape.axes.size(); i-- > 0;) {
    const Index length = output.size(shape.axes[i]);
    const Fft<Real> fft(host, shape.inverse ? backward : forward, length);
    const Real factor = i == 0 ? static_cast<Real>(shape.gain) : 1;
    // The one basis function of constant magnitude has twice the energy of the others.
    const Index flat = shape.sine ? length - 1 : 0;
    const Real excess = shape.unitary ? std::numbers::sqrt2_v<Real> : 1;
    const auto transform_line = [&](const chirp::Line<Real, Real>& line) {
      auto* const work = line.template work<Real>();
      for (Index k = 0; k < length; ++k) work[k] = line.input[k] * factor;
      if (shape.inverse) work[flat] *= excess;
      fft(work, line.output);
      if (!shape.inverse) line.output[flat] /= excess;
    };
    chirp::map_lines(host, input, output, shape.axes[i], length * Index{sizeof(Real)},
                     transform_line);
    input = output;
  }
}

void plan_trigonometric(Plan& plan, bool sine) {
  plan.each_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    if (is_complex(plan.input().planes[index].type)) plane.type = complex_of(plane.type);
    const std::string axes = chosen_axes(plan, plane.box);
    double period = 1;
    for (const char axis : axes) period *= 2 * static_cast<double>(plane.box.size(axis));
    const Trigonometric shape{axes, sine, plan.flag("inverse"), plan.is("norm", "unitary"),
                              gain(plan, period)};
    task.input().as(plane.type).whole(axes);
    task.run_real([shape]<class Real>(const Tile& tile) {
      for_each_part<Real>(tile.any_input(), tile.any_output(),
                          [&](const View<const Real>& input, const View<Real>& output) {
                            transform(tile.host(), shape, input, output);
                          });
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
