// A denoiser with Sigloom's own `sigma=auto`: the Wiener filter from local means and variances.
#include <sigloom/noise.hpp>
#include <sigloom/plugin.hpp>

using namespace sigloom;

constexpr Index side = 5;

template <class Real>
static void filter(const View<Real>& out, const View<const Real>& in, double sigma) {
  for (Index y = 0; y < out.size('y'); ++y) {
    for (Index x = 0; x < out.size('x'); ++x) {
      double mean = 0;
      double square = 0;
      for (Index k = 0; k < side * side; ++k) {
        const double value = in(y + k / side, x + k % side);
        mean += value / (side * side);
        square += value * value / (side * side);
      }
      const double variance = square - mean * mean;
      const double kept = variance > sigma * sigma ? 1 - sigma * sigma / variance : 0;
      out(y, x) = static_cast<Real>(mean + kept * (in(y + side / 2, x + side / 2) - mean));
    }
  }
}

static void plan_local(Plan& plan) {
  const std::vector<std::vector<double>> sigmas = noise::resolve_sigmas(plan);
  plan.each_color_plane([&](Task& task, size_t plane) {
    task.input().halo("yx", side / 2);
    task.run_real([sigma = sigmas[plane]]<class Real>(const Tile& tile) {
      for (Index c = tile.box().begin('c'); c < tile.box().end('c'); ++c) {
        const auto one = [&](const View<Real>& out, const View<const Real>& in) {
          filter(out, in, sigma[c]);
        };
        for_each_slice("yx", one, tile.output<Real>().crop('c', c, 1),
                       tile.input<Real>().crop('c', c, 1));
      }
    });
  });
}

SIGLOOM_PLUGIN("wiener", "1.0",
               {{.name = "wiener.local",
                 .help = "Remove noise where a window of 5 by 5 holds little else",
                 .example = "generate noise sigma=10 wiener.local",
                 .parameters = {noise::sigma_parameter()},
                 .plan = plan_local}})
