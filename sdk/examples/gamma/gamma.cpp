// A point op. It declares no halo, so the host may fuse it with its neighbours.
#include <cmath>
#include <sigloom/plugin.hpp>

using namespace sigloom;

static void plan_curve(Plan& plan) {
  plan.each_color_plane([&plan](Task& task, size_t plane) {
    const double top = plan.input().planes[plane].source_range().second;
    task.run_real([top, power = plan.number("power")]<class Real>(const Tile& tile) {
      const auto row = [&](Index length, Real* out, const Real* in) {
        for (Index i = 0; i < length; ++i) {
          out[i] = static_cast<Real>(top * std::pow(std::max(in[i] / top, 0.0), power));
        }
      };
      for_each_row(row, tile.output<Real>(), tile.input<Real>());
    });
  });
}

SIGLOOM_PLUGIN("gamma", "1.0",
               {{.name = "gamma.curve",
                 .help = "Raise the values to a power, keeping black and white",
                 .example = "generate gamma.curve power=0.5",
                 .parameters = {number("power", "Below 1 brightens").required().above(0)},
                 .plan = plan_curve}})
