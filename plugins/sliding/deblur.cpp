// A regularised inverse of the blur, and then the sliding filter with a threshold for each
// coefficient that follows the noise as the inverse has coloured it.
#include <memory>
#include <sigloom/noise.hpp>

#include "common/blur/cyclic.hpp"
#include "common/blur/psf.hpp"
#include "common/noise/signals.hpp"
#include "sliding/channels.hpp"
#include "sliding/ops.hpp"
#include "sliding/options.hpp"
#include "sliding/window/inverse.hpp"

namespace sigloom::sliding {
namespace {

struct Inverse {
  Array<double> taps;
  std::vector<double> variances;  // of the window's coefficients, from unit white noise
};

Inverse design_inverse(const Host& host, const Array<double>& psf, double regularization,
                       const Window& window) {
  Inverse inverse{finite_inverse(host, psf, regularization), {}};
  Triple period = shape_of(grown(inverse.taps.box, window.size));
  for (size_t i = 0; i < 3; ++i)
    period[i] = inverse.taps.box.shape[i] * window.size[i] > 1 ? fast_fft_length(period[i]) : 1;
  blur::Cyclic<double> grid(host, period);
  const Array<double> correlation(window_lags(window.size));
  grid.correlation(grid.forward(inverse.taps.view()), correlation);
  inverse.variances = noise_variances(window, correlation.view());
  return inverse;
}

struct Deblurring {
  Recipe recipe;
  Channels channels;
  Triple reach;                                // of the inverses
  std::vector<std::vector<Inverse>> inverses;  // for each channel and pass
};

template <class Real>
void deblur_tile(const Deblurring& job, const Tile& tile) {
  const View<const Real> blurred = job.channels.prepare(tile.input<Real>(), tile);
  const View<Real> sharp = job.channels.destination<Real>(tile);
  const std::string axes = three_axes(sharp.box);
  const Window& window = job.recipe.windows[0];
  const Index passes = job.recipe.passes;
  const Box first_pass = grown(sharp.arrange(axes).box, window.reach(), passes - 1);
  Engine<Real> engine(window, first_pass, passes == 2, tile);
  const Array<Real> pilot(first_pass);
  const Array<Real> inverted(grown(first_pass, window.reach()));
  // Frames that the blur does not mix go through the FFT one by one.
  const std::string mixed = job.reach[0] > 0 ? axes : "~" + axes.substr(1);
  Triple period = shape_of(blurred.arrange(mixed).box);
  for (Index& length : period) length = fast_fft_length(length);
  blur::Cyclic<Real> grid(tile.host(), period);
  std::vector<typename blur::Cyclic<Real>::Spectrum> responses;
  for (Index c = sharp.begin('c'); c < sharp.box.end('c'); ++c) {
    responses.clear();
    for (const Inverse& inverse : job.inverses[c])
      responses.push_back(grid.forward(inverse.taps.view()));
    const auto restore = [&](const View<Real>& out, const View<const Real>& in) {
      Pass pass = job.recipe.pass;
      pass.sigma = job.channels.models[c].sigma;
      for (Index round = 0; round < passes; ++round, pass = pass.guided()) {
        tile.host().poll();
        const auto invert = [&](const View<Real>& to, const View<const Real>& from) {
          grid.filter(grid.forward(from), responses[round], to);
        };
        for_each_slice(mixed, invert, inverted.view(), in);
        pass.variances = job.inverses[c][round].variances;
        engine.apply(pass, {inverted, pilot, round + 1 < passes ? pilot.view() : out});
      }
    };
    for_each_slice(axes, restore, sharp.crop('c', c, 1), blurred.crop('c', c, 1));
  }
  job.channels.finish(sharp, tile);
}

void plan_deblur(Plan& plan) {
  const std::vector<Channels> channels = Channels::resolve(plan);
  noise::each_signal(plan, [&](Task& task, size_t index) {
    const Box& box = plan.input().planes[index].box;
    const Array<double> psf = blur::resolve_psf(plan, index);
    const bool line = inner_axes(box).size() == 1;
    const Window window =
        resolve_window(plan, box, {psf.box.shape[0] > 1 ? 4 : 1, 8, line ? 32 : 8});
    const auto job = std::make_shared<Deblurring>();
    job->recipe = {{window}, resolve_pass(plan, window), plan.integer("passes")};
    job->channels = channels[index];
    job->reach = inverse_reach(psf);
    const double contrast = blur::contrast(plan, index);
    for (const noise::Model& model : job->channels.models) {
      const double regularization = blur::resolve_regularization(plan, model.sigma, contrast);
      std::vector<Inverse>& inverses = job->inverses.emplace_back();
      // The thresholds bear some of the noise, and more of it with a pilot to guide them.
      for (Index pass = 0; plan.running() && pass < job->recipe.passes; ++pass) {
        inverses.push_back(
            design_inverse(plan.host(), psf, regularization * (pass == 0 ? 0.5 : 0.25), window));
      }
    }
    Triple reach = job->recipe.reach();
    for (size_t i = 0; i < 3; ++i) reach[i] += job->reach[i];
    shape_task(task, job->recipe, job->channels.declare(task) + 8);
    set_halo(task.input(), three_axes(box), reach);
    if (plan.is("border", "periodic")) task.input().border(Border::periodic);
    prefer_tiles(task, box, {reach[0] > 0 ? 48 : 0, 544, line ? 1 << 14 : 640});
    task.run_real([job]<class Real>(const Tile& tile) { deblur_tile<Real>(*job, tile); });
  });
}

}  // namespace

Op deblur_op() {
  return {.name = "sliding.deblur",
          .help =
              "Undo a known blur, and remove the noise that this brings out\n"
              "The blur is inverted wherever it leaves something of the signal. Each coefficient "
              "of the sliding DCT is then held against the noise that it has received.",
          .example = "generate noise sigma=2 sliding.deblur width=1.2",
          .inputs = {Port("image", "The data"), blur::psf_port()},
          .parameters = {blur::width_parameter(), blur::kind_parameter(), noise::sigma_parameter(),
                         blur::regularization_parameter(),
                         integer("passes", "2 adds the Wiener pass").initial("2").range(1, 2),
                         choice("border", "symmetric periodic", "How the blurred data continues")
                             .initial("symmetric"),
                         window_parameter("Its length per axis. auto is [8,8], [4,8,8] for a blur "
                                          "of three axes, and [32] for signals"),
                         step_parameter(),
                         choice("rule", "rejective hard soft softened empirical",
                                "As in sliding.denoise")
                             .initial("rejective"),
                         threshold_parameter(), softness_parameter(), method_parameter("overlap"),
                         decorrelate_parameter()},
          .check = check_window,
          .plan = plan_deblur};
}

}  // namespace sigloom::sliding
