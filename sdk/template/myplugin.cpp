#include <sigloom/plugin.hpp>

using namespace sigloom;

namespace {

/// The mathematics. `in` has `radius` more samples than `out` on every side.
template <class Real>
void smooth(const View<Real>& out, const View<const Real>& in, Index radius) {
  const Index side = 2 * radius + 1;
  const Index width = out.size('x');
  for (Index y = 0; y < out.size('y'); ++y) {
    Real* const sums = out.row(y);
    std::fill_n(sums, width, Real{0});
    for (Index k = 0; k < side * side; ++k) {
      const Real* const samples = in.row(y + k / side, k % side);
      for (Index x = 0; x < width; ++x) sums[x] += samples[x];
    }
    for (Index x = 0; x < width; ++x) sums[x] /= static_cast<Real>(side * side);
  }
}

/// Says what a tile needs. The host cuts the tiles, adds borders, and runs them on all cores.
void plan_smooth(Plan& plan) {
  const Index radius = plan.integer("radius");
  plan.each_color_plane([radius](Task& task, size_t /*plane*/) {
    if (!task.input().box().has('y') || !task.input().box().has('x')) {
      fail("the op takes pictures, but the data is ", task.input().box().describe());
    }
    task.input().halo("yx", radius);
    task.run_real([radius]<class Real>(const Tile& tile) {
      const auto picture = [radius](const auto& out, const auto& in) { smooth(out, in, radius); };
      for_each_slice("yx", picture, tile.output<Real>(), tile.input<Real>());
    });
  });
}

Op smooth_op() {
  return {.name = "myplugin.smooth",
          .help = "Average a square window",
          .example = "generate noise sigma=20 myplugin.smooth radius=2",
          .parameters = {integer("radius", "Half the window").initial("1").range(0, 99)},
          .plan = plan_smooth};
}

}  // namespace

SIGLOOM_PLUGIN("myplugin", "0.1.0", {smooth_op()})
