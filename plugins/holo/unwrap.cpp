#include "holo/frames.hpp"
#include "holo/ops.hpp"
#include "holo/spectrum.hpp"
#include "holo/unwrapping.hpp"

namespace sigloom::holo {
namespace {

template <class Real>
void unwrap_tile(const Tile& tile, bool of_field, bool least_squares) {
  const Array<double> phase(tile.output<Real>().arrange("yx").box);
  for_each_frame<std::complex<Real>>(
      tile, false, [&](const Box& position, const ConstField<Real>& frame) {
        for_each_pixel(tile.host(), frame.box, [&](Index y, Index x) {
          phase(y, x) = of_field ? std::arg(frame(y, x)) : frame(y, x).real();
        });
        (least_squares ? unwrap_by_least_squares : unwrap_by_reliability)(tile.host(), phase);
        center_turns(phase);
        copy(phase.view(), frame_at(tile.output<Real>(), position));
      });
}

void plan_unwrap(Plan& plan) {
  const Box frames = input_frames(plan);
  const Index pixels = Box("yx", {frames.size('y'), frames.size('x')}).count();
  if (pixels >= Index{1} << 31)
    fail("a frame of ", pixels, " pixels is too large to unwrap; crop it");
  const Type given = plan.input().planes[0].type;
  Task& task = write_frames(plan, frames, plan.real_type(given));
  read_frames(task, complex_of(plan.real_type(given)));
  task.working_memory(0, 28 * pixels);
  task.run_real([of_field = is_complex(given),
                 least_squares = plan.is("method", "least_squares")]<class Real>(const Tile& tile) {
    unwrap_tile<Real>(tile, of_field, least_squares);
  });
}

}  // namespace

Op unwrap_op() {
  return {.name = "holo.unwrap",
          .help =
              "Unwrap the phase of each frame\n"
              "The result is in radians, with its mean within half a turn of 0.",
          .example =
              "generate size=[64,64] holo.propagate wavelength=532nm pitch=5um distance=1mm "
              "holo.unwrap",
          .inputs = {frames_port("A complex field, or a wrapped phase in radians")},
          .outputs = {frames_port("The continuous phase")},
          .parameters = {choice("method", "reliability least_squares",
                                "Add whole turns, going from smooth parts to rough ones; or fit a "
                                "surface to the slopes")
                             .initial("reliability")},
          .plan = plan_unwrap};
}

}  // namespace sigloom::holo
