// An op that needs whole rows, and the host's FFT. Tiles are still cut along every other axis.
#include <sigloom/fft.hpp>
#include <sigloom/plugin.hpp>

using namespace sigloom;

template <class Real>
static void filter_rows(const Tile& tile, double cutoff) {
  const Index length = tile.box().size('x');
  const Fft<Real> forward(tile.host(), FftKind::real_forward, length);  // the host caches plans
  const Fft<Real> backward(tile.host(), FftKind::real_backward, length);
  Real* const line = tile.scratch<Real>(length);
  auto* const spectrum = tile.scratch<std::complex<Real>>(length / 2 + 1);
  const auto row = [&](const View<Real>& out, const View<const Real>& in) {
    for (Index x = 0; x < length; ++x) line[x] = in(x) / static_cast<Real>(length);
    forward(line, spectrum);
    for (Index k = 0; k <= length / 2; ++k) {
      if (static_cast<double>(k) > cutoff * static_cast<double>(length)) spectrum[k] = 0;
    }
    backward(spectrum, line);
    for (Index x = 0; x < length; ++x) out(x) = line[x];
  };
  for_each_slice("x", row, tile.output<Real>(), tile.input<Real>());
}

static void plan_rows(Plan& plan) {
  plan.each_color_plane([cutoff = plan.number("cutoff")](Task& task, size_t) {
    task.input().whole("x");
    task.run_real([cutoff]<class Real>(const Tile& tile) { filter_rows<Real>(tile, cutoff); });
  });
}

SIGLOOM_PLUGIN(
    "lowpass", "1.0",
    {{.name = "lowpass.rows",
      .help = "Remove the high frequencies of each row",
      .example = "generate lowpass.rows cutoff=0.1",
      .parameters = {number("cutoff", "In cycles a sample").initial("0.25").range(0, 0.5)},
      .plan = plan_rows}})
