// Two filters in time: a window with a side output, and a recursion that carries its last frame.
// The clip streams through both, and the host keeps only the frames in use.
#include <sigloom/plugin.hpp>

using namespace sigloom;

template <class Real>
static void average(const Tile& tile, Index frames, bool with_motion) {
  const View<const Real> in = tile.input<Real>();
  const View<Real> out = tile.output<Real>();
  const auto weight = Real{1} / static_cast<Real>(frames);
  fill(out, 0);
  for (Index back = 0; back < frames; ++back) {
    View<const Real> earlier = in;
    earlier.box.set('t', in.begin('t') + back, in.size('t'));  // frame t - back now stands at t
    const auto add = [weight](Index length, Real* sum, const Real* samples) {
      for (Index i = 0; i < length; ++i) sum[i] += weight * samples[i];
    };
    for_each_row(add, out, earlier);
  }
  if (!with_motion) return;
  const auto subtract = [](Index length, Real* motion, const Real* now, const Real* mean) {
    for (Index i = 0; i < length; ++i) motion[i] = now[i] - mean[i];
  };
  for_each_row(subtract, tile.output<Real>(1), in, out);
}

static void plan_mean(Plan& plan) {
  const Index frames = plan.integer("frames");
  const bool with_motion = plan.wants(1);
  plan.each_plane([&](Task& task, size_t plane) {
    if (!task.input().box().has('t'))
      fail("the op takes a clip; a bare array needs 'read axes=tyx'");
    task.input().halo('t', frames - 1, 0).border(Border::edge);
    if (with_motion) task.write(1, plane);
    task.run_real([=]<class Real>(const Tile& tile) { average<Real>(tile, frames, with_motion); });
  });
  // Differences go below 0, so they must not be rounded back to the source's type.
  if (with_motion) plan.output(1) = Dataset(plan.output()).forget_units();
}

static void plan_fade(Plan& plan) {
  const auto share = static_cast<float>(plan.number("share"));
  plan.each_plane([&](Task& task, size_t plane) {
    const Box& box = task.input().as(plan.output().planes[plane].type = Type::float32).box();
    if (box.axes[0] != 't') fail("the op takes a clip; a bare array needs 'read axes=tyx'");
    plan.host().reserve(Box(box).erase('t').count() * size_of(Type::float32));
    const auto start = [](const Tile& tile) {
      const View<const float> first = tile.input<float>().slice('t', 0);
      const View<const float> rows = first.arrange("c" + inner_axes(first.box));
      auto last = std::make_unique<Array<float>>(rows.box);
      copy(rows, last->view());
      return last;
    };
    const auto blend = [share](Index length, float* out, float* last, const float* in) {
      for (Index i = 0; i < length; ++i) out[i] = last[i] += share * (in[i] - last[i]);
    };
    task.run_carrying(Carry::history, start, [blend](const Tile& tile, Array<float>& last) {
      for (Index t = tile.box().begin('t'); t < tile.box().end('t'); ++t)
        for_each_row(blend, tile.output<float>().slice('t', t), last.view(),
                     tile.input<float>().slice('t', t));
    });
  });
}

SIGLOOM_PLUGIN("trail", "1.0",
               {{.name = "trail.mean",
                 .help = "Average each frame with those before it",
                 .example = "generate pattern=clip size=[30,24,32] trail.mean frames=3",
                 .outputs = {Port("image", "The mean"), Port("motion", "Each frame less the mean")},
                 .parameters = {integer("frames", "In the window").initial("4").range(1, 999)},
                 .plan = plan_mean},
                {.name = "trail.fade",
                 .help = "Blend each frame into the result before it",
                 .example = "generate pattern=clip size=[30,24,32] trail.fade share=0.25",
                 .parameters = {number("share", "Of the new frame").initial("0.5").range(0, 1)},
                 .plan = plan_fade}})
