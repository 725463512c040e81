// A warp with Sigloom's own interpolation: it straightens a lens's barrel or pincushion distortion.
#include <sigloom/axes.hpp>
#include <sigloom/interpolation.hpp>
#include <sigloom/plugin.hpp>

using namespace sigloom;
using interpolation::Point;

static void plan_straighten(Plan& plan) {
  const interpolation::Spline spline{3, chosen_border(plan)};
  const double bend = plan.number("bend");
  plan.each_plane([&](Task& task, size_t) {
    const Index height = task.input().box().size('y');
    const Index width = task.input().box().size('x');
    const Point middle{static_cast<double>(height - 1) / 2, static_cast<double>(width - 1) / 2};
    const auto corner = static_cast<double>(height * height + width * width) / 4;
    const auto locate = [=](const Point& at) {
      const double y = at[0] - middle[0];
      const double x = at[1] - middle[1];
      const double scale = 1 + bend * (y * y + x * x) / corner;
      return Point{middle[0] + scale * y, middle[1] + scale * x};
    };
    const Type type = task.input().whole("yx").type();
    task.working_memory(0, interpolation::warp_bytes(spline, Box("yx", {height, width}), type));
    task.run_real([=]<class Real>(const Tile& tile) {
      const auto warp = [&](const View<Real>& out, const View<const Real>& in) {
        interpolation::warp<Real>(tile.host(), spline, in, locate, out);
      };
      for_each_slice("yx", warp, tile.output<Real>(), tile.input<Real>());
    });
  });
}

SIGLOOM_PLUGIN(
    "lens", "1.0",
    {{.name = "lens.straighten",
      .help = "Undo radial distortion",
      .example = "generate lens.straighten bend=-0.1",
      .parameters =
          {number("bend", "How far the corners move out, as a share").initial("0").range(-1, 1),
           choice("border", "mirror periodic edge", "What lies beyond the edge").initial("mirror")},
      .plan = plan_straighten}})
