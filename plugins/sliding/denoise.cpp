#include <algorithm>

#include "common/noise/estimate.hpp"
#include "common/noise/sigma.hpp"
#include "sliding/ops.hpp"
#include "sliding/overlap_add.hpp"

namespace sigloom::sliding {
namespace {

struct Filter {
  std::string axes;  // three; those that the window lacks are not the data's
  Triple window{1, 1, 1};
  Triple step{1, 1, 1};
  Index passes = 1;
  double threshold = 0;        // in sigmas
  std::vector<double> sigmas;  // for each channel
  bool decorrelates = false;

  Box grown(Box box, Index times) const {
    for (size_t i = 0; i < 3; ++i) {
      const Index halo = times * (window[i] - 1);
      box.set(axes[i], box.begin(axes[i]) - halo, box.size(axes[i]) + 2 * halo);
    }
    return box;
  }
};

/// Mixes the channels of `from` into `to` by the DCT, or by its inverse.
template <class Real>
void turn_colors(const View<const Real>& from, const View<Real>& to, bool inverse, Real* line) {
  const Index channels = to.size('c');
  const std::vector<double> matrix = noise::dct_matrix(channels);
  std::vector<Term<Real>> terms(channels);
  const auto rows = [&](const View<Real>& out, const View<const Real>& in) {
    for (Index k = 0; k < channels; ++k) {
      for (Index c = 0; c < channels; ++c) {
        terms[c] = {in.row(c),
                    static_cast<Real>(matrix[inverse ? c * channels + k : k * channels + c])};
      }
      kernels<Real>().mix(terms, out.box.shape[1], line);
      std::copy_n(line, out.box.shape[1], out.row(k));
    }
  };
  for_each_slice("c" + row_axis(to.box), rows, to, from);
}

template <class Real>
void denoise_tile(const Filter& filter, const Tile& tile) {
  const View<Real> result = tile.output<Real>();
  const Box first_pass = filter.grown(result.arrange(filter.axes).box, filter.passes - 1);
  OverlapAdd<Real> windows(filter.window, filter.step,
                           {first_pass.shape[0], first_pass.shape[1], first_pass.shape[2]},
                           filter.passes == 2, tile);
  const View<Real> pilot = filter.passes == 2 ? tile.scratch<Real>(first_pass) : View<Real>();
  const auto channel = [&](const Box& position, const View<Real>& out, const View<const Real>& in) {
    tile.host().poll();
    const double sigma = filter.sigmas[position.begin('c')];
    if (!(static_cast<Real>(sigma) >= std::numeric_limits<Real>::min())) return copy(in, out);
    windows.reject(in, filter.threshold * sigma, filter.passes == 2 ? pilot : out);
    if (filter.passes == 2) windows.wiener(in, pilot, sigma, out);
  };
  if (!filter.decorrelates)
    return for_each_slice_at(filter.axes, channel, result, tile.input<Real>());

  const auto planar = [&tile](const auto& view) {
    return tile.scratch<Real>(view.arrange("c" + inner_axes(view.box)).box);
  };
  const View<Real> noisy = planar(tile.input<Real>());
  const View<Real> clean = planar(result);
  Real* const line = tile.scratch<Real>(noisy.size(filter.axes[2]) + widest_vector);
  turn_colors(tile.input<Real>(), noisy, false, line);
  for_each_slice_at(filter.axes, channel, clean, View<const Real>(noisy));
  turn_colors<Real>(clean, result, true, line);
}

/// A shorter list covers the innermost axes.
Triple on_three_axes(const std::vector<Index>& list) {
  Triple values{1, 1, 1};
  std::ranges::copy(list, values.end() - list.size());
  return values;
}

Filter filter_for(const Plan& plan, Box box) {
  if (box.shape[0] == open_length && plan.running()) box.shape[0] = plan.available(0, 4);
  Filter filter;
  const std::string axes = inner_axes(box, 3);
  if (axes.empty()) fail("a single value cannot be denoised");
  filter.axes = std::string("_-").substr(axes.size() - 1) + axes;
  if (!plan.is("window", "auto")) {
    covered_axes(plan, "window", box);
    filter.window = on_three_axes(plan.integers("window"));
  } else {
    filter.window = axes.size() == 1 ? Triple{1, 1, 32} : Triple{4, 8, 8};
    filter.window[0] = std::min(filter.window[0], box.size(filter.axes[0]));
  }
  filter.step = on_three_axes(plan.integers("step"));
  for (size_t i = 0; i < 3; ++i) {
    // The mirror image of a single sample repeats its noise, which would then pass for signal.
    if (box.size(filter.axes[i]) == 1) filter.window[i] = filter.step[i] = 1;
    if (filter.step[i] > filter.window[i]) {
      refuse("step", "the step along ", filter.axes[i], " is longer than the window, ",
             filter.window[i]);
    }
  }
  filter.passes = plan.integer("passes");
  filter.threshold = plan.number("threshold");
  return filter;
}

/// Even tiles, large beside their halo, yet enough of them in a lone picture to share out.
void shape_tiles(Task& task, const Filter& filter, const Box& box) {
  const bool solid = filter.window[0] > 1;
  const bool few = Box(box).erase('c').count() <= Index{1} << 20;
  Triple longest{24, few ? 136 : 272, solid || few ? 256 : 512};
  if (!box.has(filter.axes[1])) longest[2] = 1 << 14;
  for (size_t i = solid ? 0 : 1; i < 3; ++i) {
    const Index length = box.size(filter.axes[i]);
    const Index most = std::max(longest[i], 4 * (filter.window[i] - 1));
    task.prefer(filter.axes[i], divide_up(length, divide_up(length, most)));
  }
  const Index rows = std::min(longest[1], box.size(filter.axes[1])) + 4 * filter.window[1];
  const Index columns = std::min(longest[2], box.size(filter.axes[2])) + 4 * filter.window[2] + 32;
  const Index buffers =
      filter.window[0] * rows * ((3 + filter.passes) * columns + 48 * filter.window[2]);
  task.working_memory(static_cast<double>(filter.passes - 1 + (filter.decorrelates ? 2 : 0)),
                      buffers * size_of(task.input().type()));
}

void plan_denoise(Plan& plan) {
  const Dataset& input = plan.input();
  const bool decorrelates =
      plan.is("decorrelate", "auto")
          ? input.metadata.is("color.model", "rgb") && input.color_channels(0) == 3
          : plan.is("decorrelate", "true") && input.color_channels(0) > 1;
  const std::vector<std::vector<double>> sigmas = noise::resolve_sigmas(plan, decorrelates);
  plan.each_color_plane([&](Task& task, size_t index) {
    const Box& box = input.planes[index].box;
    Filter filter = filter_for(plan, box);
    filter.sigmas = sigmas[index];
    filter.decorrelates = decorrelates && box.has('c');
    for (size_t i = 0; i < 3; ++i) {
      task.input().halo({&filter.axes[i], 1}, filter.passes * (filter.window[i] - 1));
    }
    task.input().border(Border::symmetric);
    if (filter.decorrelates) task.uncut("c");
    if (box.count() > 0) shape_tiles(task, filter, box);
    task.run_real([filter]<class Real>(const Tile& tile) { denoise_tile<Real>(filter, tile); });
  });
}

void check_denoise(const Values& parameters) {
  for (const char* name : {"window", "step"}) {
    if (!parameters.is_text(name) && parameters.numbers(name).size() > 3) {
      refuse(name, "'", name, "' takes at most three lengths: [t or z, y, x]");
    }
  }
  if (parameters.is_text("window")) return;
  const Triple window = on_three_axes(parameters.integers("window"));
  const Triple step = on_three_axes(parameters.integers("step"));
  if (!std::ranges::equal(step, window, std::less_equal()))
    refuse("step", "a step is longer than the window");
}

}  // namespace

Op denoise_op() {
  return {
      .name = "sliding.denoise",
      .help =
          "Remove noise by shrinking the DCT of a window at every position\n"
          "The first pass drops the coefficients below threshold times sigma. The second is a "
          "Wiener filter guided by the first, and gains about 0.3 dB. Overlapping windows are "
          "averaged, the sparser ones with more weight.",
      .example = "generate noise sigma=20 sliding.denoise passes=2",
      .parameters = {noise::sigma_parameter(),
                     integer("window",
                             "Its length per axis. auto is [8,8] for images, [4,8,8] for video and "
                             "volumes, [32] for signals")
                         .words("auto")
                         .initial("auto")
                         .range(1, 256)
                         .list(),
                     integer("step", "Between windows, per axis; [2,1] is nearly twice as fast")
                         .initial("1")
                         .range(1, 256)
                         .list(),
                     integer("passes", "2 adds the Wiener pass").initial("1").range(1, 2),
                     number("threshold", "Of the first pass, in sigmas").initial("2.7").at_least(0),
                     choice("decorrelate", "auto true false",
                            "Filter brightness and colour differences instead of the channels; "
                            "auto does so for RGB")
                         .initial("auto")},
      .check = check_denoise,
      .plan = plan_denoise};
}

}  // namespace sigloom::sliding
