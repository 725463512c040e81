// A tiled, parallel filter for images, video and volumes: the mean of a square window.
#include <sigloom/plugin.hpp>

using namespace sigloom;

static void plan_box(Plan& plan) {
  const Index side = 2 * plan.integer("radius") + 1;
  plan.each_color_plane([side](Task& task, size_t) {
    task.input().halo("yx", side / 2);
    task.run_real([side]<class Real>(const Tile& tile) {
      const auto blur = [side](const View<Real>& out, const View<const Real>& in) {
        for (Index y = 0; y < out.size('y'); ++y) {
          for (Index x = 0; x < out.size('x'); ++x) {
            Real sum = 0;
            for (Index k = 0; k < side * side; ++k) sum += in(y + k / side, x + k % side);
            out(y, x) = sum / static_cast<Real>(side * side);
          }
        }
      };
      for_each_slice("yx", blur, tile.output<Real>(), tile.input<Real>());
    });
  });
}

SIGLOOM_PLUGIN("blur", "1.0",
               {{.name = "blur.box",
                 .help = "Average a square window",
                 .example = "generate blur.box radius=2",
                 .parameters = {integer("radius", "Half the window").initial("1").range(0, 99)},
                 .plan = plan_box}})
