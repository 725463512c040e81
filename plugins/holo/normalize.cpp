#include "holo/frames.hpp"
#include "holo/ops.hpp"

namespace sigloom::holo {
namespace {

/// One over the mean background, for each channel; 0 where that is 0.
template <class Real>
Array<Real> background_gains(const Plan& plan, const Box& frames) {
  Array<Real> gains(Box("cyx", {frames.size('c'), frames.size('y'), frames.size('x')}), 0);
  const Index pixels = frames.size('y') * frames.size('x');
  const Index count = count_frames(plan, second_input);
  Index zeros = 0;
  for (Index channel = 0; channel < frames.size('c'); ++channel) {
    Real* const mean = gains.row(channel);
    for (Index index = 0; index < count; ++index) {
      const Array<std::complex<Real>> frame = frame_of<Real>(plan, second_input, index, channel);
      for (Index i = 0; i < pixels; ++i) mean[i] += frame[i].real() / static_cast<Real>(count);
    }
    zeros += std::count(mean, mean + pixels, Real{});
    for (Index i = 0; i < pixels; ++i) mean[i] = mean[i] != 0 ? 1 / mean[i] : 0;
  }
  if (zeros > 0) {
    plan.host().warn(
        concat("the background is 0 at ", zeros, " pixels, and the result is 1 there"));
  }
  return gains;
}

void plan_normalize(Plan& plan) {
  if (!plan.has_input(1)) return pass_unchanged(plan);
  const Box frames = input_frames(plan);
  require_same_frames(plan, frames, "background");
  const Type type = plan.real_type(plan.input().planes[0].type);
  Task& task = write_frames(plan, frames, type);
  task.read(0, 0, type);
  plan.host().reserve(frames.size('c') * frames.size('y') * frames.size('x') * size_of(type));
  plan.host().report("backgrounds", count_frames(plan, second_input));
  if (!plan.running()) return;
  with_precision(type, [&]<class Real>() {
    const auto gains = std::make_shared<const Array<Real>>(background_gains<Real>(plan, frames));
    task.run([gains](const Tile& tile) {
      const auto divide = [](const View<Real>& result, const View<const Real>& light,
                             const View<Real>& gain) {
        for (Index x = 0; x < result.size('x'); ++x) {
          const Real factor = gain(result.begin('x') + x);
          result(x) = factor != 0 ? light(x) * factor : 1;
        }
      };
      for_each_slice("x", divide, tile.output<Real>(), tile.input<Real>(), gains->view());
    });
  });
}

}  // namespace

Op normalize_op() {
  return {
      .name = "holo.normalize",
      .help =
          "Divide in-line holograms by the mean of their backgrounds\n"
          "Without a background it changes nothing.",
      .example = "generate add id=empty by=20 add id=frame by=5 holo.normalize from=[frame,empty]",
      .inputs = {frames_port("The holograms"),
                 Port("background", "One frame without the object, or many", "array").optional()},
      .outputs = {frames_port("The holograms, which are 1 where nothing scatters")},
      .plan = plan_normalize};
}

}  // namespace sigloom::holo
