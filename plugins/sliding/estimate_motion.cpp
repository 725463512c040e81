// sliding.estimate_motion: the motion that the clip filter follows, as a field for spline.warp.
#include <cmath>

#include "sliding/clip/motion.hpp"
#include "sliding/ops.hpp"

namespace sigloom::sliding {
namespace {

/// The sum of the channels stands for the brightness.
MatchPyramid pyramid_of(const View<const float>& frame, Index channels) {
  const Picture<float> brightness(frame.size('y'), frame.size('x'), 2);
  std::ranges::fill(brightness.samples(), 0.0F);
  const auto add = [](Index length, float* sum, const float* row) {
    for (Index x = 0; x < length; ++x) sum[x] += row[x];
  };
  for (Index c = 0; c < channels; ++c)
    for_each_row(add, brightness.view(), frame.slice('c', c).arrange("yx"));
  brightness.mirror_into_margin();
  MatchPyramid pyramid;
  pyramid.build(brightness, 0);
  return pyramid;
}

/// Straight between the middles of the cells.
Shift shift_at(const MotionField& field, Index y, Index x) {
  const Index half = field.side / 2;
  const auto share = [&](Index place) {
    return (static_cast<float>((place + half) % field.side) + 0.5F) /
           static_cast<float>(field.side);
  };
  const auto across = [&](Index row) {
    return field.at(row, x - half) * (1 - share(x)) + field.at(row, x + half) * share(x);
  };
  return across(y - half) * (1 - share(y)) + across(y + half) * share(y);
}

/// A match that leaves this many times the usual misfit has found nothing.
constexpr float hidden_misfit = 4;

void write_field(const MotionField& field, const View<float>& shifts, const View<float>& visible) {
  const Index height = shifts.size('y');
  const Index width = shifts.size('x');
  for (Index y = 0; y < height; ++y) {
    for (Index x = 0; x < width; ++x) {
      const Shift shift = field.cut ? Shift() : shift_at(field, y, x);
      shifts(0, y, x) = -shift.y;
      shifts(1, y, x) = -shift.x;
      if (visible.data == nullptr) continue;
      const Index row = y + std::lround(shift.y);
      const Index column = x + std::lround(shift.x);
      const bool inside = row >= 0 && row < height && column >= 0 && column < width;
      visible(y, x) =
          !field.cut && inside && field.misfits[field.index(y, x)] < hidden_misfit ? 1 : 0;
    }
  }
}

void plan_motion(Plan& plan) {
  const Dataset& clip = plan.input();
  const Box& box = clip.planes[0].box;
  if (inner_axes(box) != "tyx")
    fail("the op takes a clip, but the data is ", box.describe(),
         "; a bare array needs 'read axes=tyx'");
  const Index lag = plan.integer("lag");
  const Box frames = Box(box).erase('c');
  plan.output() = Dataset(Box(frames).insert(3, 'c', 2), Type::float32);
  Task& task = plan.task().write(0, 0).domain(frames).prefer('t', 1).working_memory(1.5);
  task.read(0, 0, Type::float32)
      .halo('t', std::max<Index>(lag, 0), std::max<Index>(-lag, 0))
      .whole("yxc")
      .border(Border::edge);
  if (plan.wants(1)) {
    plan.output(1) = Dataset(frames, Type::float32);
    task.write(1, 0);
  }
  task.run([lag, channels = clip.color_channels(0)](const Tile& tile) {
    const auto pyramid = [&](Index t) {
      return pyramid_of(tile.input<float>().crop('t', t, 1).arrange("cyx"), channels);
    };
    for (Index t = tile.box().begin('t'); t < tile.box().end('t'); ++t) {
      write_field(
          estimate_motion(pyramid(t), pyramid(t - lag), tile.host()),
          tile.output<float>().crop('t', t, 1).arrange("cyx"),
          tile.raw().output_count > 1 ? tile.output<float>(1).slice('t', t) : View<float>());
    }
  });
}

}  // namespace

Op estimate_motion_op() {
  return {.name = "sliding.estimate_motion",
          .help =
              "Find how each part of a frame has moved since an earlier one, even in noise\n"
              "Given to spline.warp with the earlier frame, the field makes it look like this one. "
              "It is 0 across a cut, and frames beyond the clip's end repeat that end.",
          .example = "generate pattern=clip size=[3,48,64] noise sigma=10 sliding.estimate_motion",
          .inputs = {Port("image", "A clip, whose brightness is matched", "array")},
          .outputs = {Port("field", "The motion in pixels, with the components [y, x] along c"),
                      Port("visible", "1 where the earlier frame shows the same thing, else 0")},
          .parameters = {integer("lag", "How many frames earlier; -1 is the next frame")
                             .initial("1")
                             .range(-16, 16)},
          .plan = plan_motion};
}

}  // namespace sigloom::sliding
