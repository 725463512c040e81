// sliding.denoise and sliding.enhance, which differ in their rule.
#include <algorithm>

#include "common/noise/sigma.hpp"
#include "common/noise/signals.hpp"
#include "sliding/channels.hpp"
#include "sliding/grouping.hpp"
#include "sliding/grouping_kernels.hpp"
#include "sliding/ops.hpp"
#include "sliding/options.hpp"

namespace sigloom::sliding {
namespace {

template <class Real>
void filter_tile(const Recipe& recipe, const Channels& channels, const Tile& tile) {
  const View<const Real> noisy = channels.prepare(tile.input<Real>(), tile);
  const View<const Real> reference =
      tile.raw().input_count > 1
          ? channels.prepare(tile.input<Real>(1).crop(tile.input<Real>().box), tile)
          : View<const Real>();
  const View<Real> clean = channels.destination<Real>(tile);
  const View<Real> map = tile.raw().output_count > 1 ? tile.output<Real>(1) : View<Real>();
  const std::string axes = three_axes(clean.box);
  Filter<Real> filter(recipe, clean.arrange(axes).box, tile);
  const auto channel = [&](const Box& position, const View<Real>& out, const View<const Real>& in,
                           const View<const Real>& pilot, const View<Real>& transparency) {
    tile.host().poll();
    Pass pass = recipe.pass;
    pass.sigma = channels.sigma(position);
    filter.apply(pass, {in, pilot, out, transparency});
  };
  for_each_slice_at(axes, channel, clean, noisy, reference, map);
  channels.finish(clean, tile);
}

void run_recipe(Task& task, const Recipe& recipe, const Channels& channels) {
  shape_task(task, recipe, channels.declare(task) * static_cast<double>(task.inputs().size()));
  task.run_real([=]<class Real>(const Tile& tile) { filter_tile<Real>(recipe, channels, tile); });
}

template <class Real>
void group_tile(const Groupings& groupings, const Channels& channels, const Tile& tile) {
  const View<const Real> noisy = channels.prepare(tile.input<Real>(), tile);
  const View<Real> clean = channels.destination<Real>(tile);
  std::string axes = three_axes(clean.box);
  if (groupings.reach()[0] == 0) axes[0] = '_';
  const Index together = channels.decorrelated ? clean.size('c') : 1;
  for (Index c = clean.begin('c'); c < clean.box.end('c'); c += together) {
    std::vector<double> sigmas(together);
    for (Index i = 0; i < together; ++i) sigmas[i] = channels.models[c + i].sigma;
    const auto filter = [&](const View<Real>& out, const View<const Real>& in) {
      filter_groups(groupings, sigmas, in, out, tile.host());
    };
    for_each_slice("c" + axes, filter, clean.crop('c', c, together), noisy.crop('c', c, together));
  }
  channels.finish(clean, tile);
}

void run_groups(Task& task, const Recipe& recipe, const Channels& channels) {
  const Window& window = recipe.windows[0];
  const Box& box = task.input().box();
  Groupings groupings = window.size[0] == 1         ? Groupings::for_pictures()
                        : three_axes(box)[0] == 't' ? Groupings::for_video()
                                                    : Groupings::for_volumes();
  groupings.relative = recipe.pass.relative;
  groupings.passes[0].threshold = recipe.pass.threshold;
  set_halo(task.input(), three_axes(box), groupings.reach());
  // A mirrored block would match its original, noise and all.
  task.input().border(Border::none);
  const bool few = Box(box).erase('c').count() <= Index{1} << 19;
  const Index height = few ? std::max<Index>(divide_up(box.size(three_axes(box)[1]), 2), 96) : 544;
  prefer_tiles(task, box, window.size[0] > 1 ? Triple{32, 288, 384} : Triple{1, height, 1024});
  task.working_memory(channels.declare(task) + 4.5);
  task.run_real([=]<class Real>(const Tile& tile) { group_tile<Real>(groupings, channels, tile); });
}

Recipe recipe_for(const Plan& plan, Box box, const Channels& channels) {
  if (box.shape[0] == open_length && plan.running()) box.shape[0] = plan.available(0, 4);
  const std::string axes = three_axes(box);
  const Window window =
      resolve_window(plan, box, box.has(axes[1]) ? Triple{4, 8, 8} : Triple{1, 1, 32});
  Recipe recipe{{window}, resolve_pass(plan, window), plan.integer("passes")};
  recipe.pass.relative = plan.is("noise", "speckle");
  // Speckle of few looks has a long tail.
  if (recipe.pass.relative && plan.is("threshold", "auto") && recipe.pass.rule != Rule::wiener)
    recipe.pass.threshold *= 1 + 0.2 * std::pow(std::min(channels.models[0].sigma, 1.5), 2);
  if (plan.is("quality", "best")) recipe.passes = 2;
  if (plan.is("combine", "ici")) recipe.confidence = plan.number("confidence");
  if (!plan.has("scales")) return recipe;
  recipe.windows.clear();
  for (const Index side : plan.integers("scales")) {
    Window& scaled = recipe.windows.emplace_back(window);
    for (size_t i = 1; i < 3; ++i) {
      if (window.size[i] > 1) scaled.size[i] = side;
      scaled.step[i] = std::min(scaled.step[i], side);
    }
    check_lengths(scaled, "scales");
  }
  return recipe;
}

void read_reference(const Plan& plan, Task& task, size_t index, const Recipe& recipe) {
  const Box& box = plan.input().planes[index].box;
  const std::vector<Plane>& planes = plan.input(1).planes;
  const auto fits = [&box](const Box& other) {
    return other.names() == box.names() && std::equal(box.shape, box.shape + box.rank, other.shape);
  };
  if (index >= planes.size() || !fits(planes[index].box))
    refuse("reference", "the reference must have the planes and shape of the data, ",
           box.describe());
  set_halo(task.read(1, index, task.input().type()), three_axes(box), recipe.reach());
}

void write_transparency(Plan& plan, Task& task, size_t index) {
  Dataset& maps = plan.output(1);
  maps.kind = plan.input().kind;
  maps.metadata = plan.input().metadata;
  maps.metadata.erase("color").erase("local");
  Plane plane = plan.output().planes[index];
  plane.forget_units().box.resize('c', plan.input().color_channels(index));
  task.write(1, maps.planes.size()).uncut("c");
  maps.planes.push_back(std::move(plane));
}

void plan_denoise(Plan& plan) {
  if (plan.is("rule", "ideal") != plan.has_input(1))
    refuse("rule", "rule=ideal and the clean data as 'reference' need each other");
  const bool best = plan.is("quality", "best");
  if (best && plan.wants(1)) refuse("quality", "quality=best has no transparency map");
  const std::vector<Channels> channels = Channels::resolve(plan);
  noise::each_signal(plan, [&](Task& task, size_t index) {
    const Box& box = plan.input().planes[index].box;
    const Recipe recipe = recipe_for(plan, box, channels[index]);
    const std::string axes = three_axes(box);
    if (best && std::min(box.size(axes[1]), box.size(axes[2])) >= block_side)
      return run_groups(task, recipe, channels[index]);
    if (plan.has_input(1)) read_reference(plan, task, index, recipe);
    if (plan.wants(1)) write_transparency(plan, task, index);
    run_recipe(task, recipe, channels[index]);
  });
}

void check_best(const Values& parameters) {
  for (const auto& [name, word] :
       {std::pair("method", "overlap"), {"transform", "dct"}, {"rule", "rejective"}}) {
    if (!parameters.is(name, word)) refuse(name, "quality=best chooses its own '", name, "'");
  }
  if (parameters.has("scales")) refuse("scales", "quality=best has one size of window");
  if (on_three_axes(parameters.integers("step")) != Triple{1, 1, 1})
    refuse("step", "quality=best chooses its own 'step'");
  if (!parameters.is_text("window") &&
      on_three_axes(parameters.integers("window")) != Triple{1, 8, 8})
    refuse("window", "quality=best takes window=auto, or [8,8] to filter each frame alone");
}

void check_denoise(const Values& parameters) {
  check_window(parameters);
  noise::check_model(parameters, "noise");
  if (parameters.is("quality", "best")) check_best(parameters);
  if (!parameters.has("scales")) {
    if (parameters.is("combine", "ici")) refuse("combine", "combine=ici needs 'scales'");
    return;
  }
  const std::vector<Index> scales = parameters.integers("scales");
  if (scales.size() > 8) refuse("scales", "at most 8 scales can be combined");
  if (std::ranges::adjacent_find(scales, std::greater_equal()) != scales.end())
    refuse("scales", "'scales' must rise from the smallest to the largest");
  if (parameters.is("method", "laplacian")) refuse("scales", "the Laplacians have one size");
  Window window = resolve_window(Values(parameters).set("window", "auto").erase("step"),
                                 Box("x", {2}), {1, 1, 1});
  for (const Index side : scales) {
    window.size[2] = side;
    check_lengths(window, "scales");
  }
}

void plan_enhance(Plan& plan) {
  const std::vector<Channels> channels = Channels::resolve(plan);
  noise::each_signal(plan, [&](Task& task, size_t index) {
    const Box& box = plan.input().planes[index].box;
    const Pass pass{.rule = Rule::fractional,
                    .threshold = plan.number("threshold"),
                    .power = plan.number("power"),
                    .boost = plan.number("boost", 0)};
    run_recipe(task, {{resolve_window(plan, box, {1, 8, 8})}, pass}, channels[index]);
  });
}

}  // namespace

Op denoise_op() {
  return {
      .name = "sliding.denoise",
      .help =
          "Remove noise by shrinking the spectrum of a window at every position\n"
          "The first pass drops the coefficients below threshold times sigma. The second is a "
          "Wiener filter guided by the first, and gains about 0.3 dB. Overlapping windows are "
          "averaged, the sparser ones with more weight.",
      .example = "generate noise sigma=20 sliding.denoise passes=2",
      .inputs = {Port("image", "The data"),
                 Port("reference", "The clean data, for rule=ideal").optional()},
      .outputs = {Port("image", "The result"),
                  Port("transparency", "The share of the coefficients that pass, from 0 to 1")},
      .parameters =
          {noise::sigma_parameter(),
           window_parameter("Its length per axis. auto is [8,8] for images, [4,8,8] for video and "
                            "volumes, [32] for signals; one less for method=central"),
           step_parameter(), integer("passes", "2 adds the Wiener pass").initial("1").range(1, 2),
           choice("quality", "standard best",
                  "best filters similar windows together, from nearby and from neighbouring "
                  "frames, in two passes")
               .initial("standard"),
           threshold_parameter(), decorrelate_parameter(), noise::kind_parameter("noise"),
           noise::gain_parameter(), noise::looks_parameter(), transform_parameter(),
           choice("rule", "rejective hard soft softened empirical ideal",
                  "For a coefficient: rejective, or hard, keeps or drops it, soft subtracts the "
                  "threshold, "
                  "softened fades it out; empirical and ideal are Wiener filters")
               .initial("rejective"),
           softness_parameter(), method_parameter("overlap"),
           integer("scales", "Several lengths of the window along y and x, rising")
               .range(2, 1024)
               .list(),
           choice("combine", "fuse ici",
                  "Average the scales, or choose one by the intersection of confidence intervals")
               .initial("fuse"),
           number("confidence", "Half the width of such an interval, in deviations")
               .initial("0.7")
               .above(0)},
      .check = check_denoise,
      .plan = plan_denoise};
}

Op enhance_op() {
  return {.name = "sliding.enhance",
          .help =
              "Sharpen without knowing the blur, by raising local spectra to a fractional power\n"
              "Weak coefficients gain on the strong ones, and those within the noise are dropped. "
              "Local means are kept.",
          .example = "generate noise sigma=3 sliding.enhance power=0.8",
          .parameters =
              {number("power", "Lower is stronger; 1 only denoises").initial("0.75").range(0.1, 1),
               number("boost",
                      "A coefficient b becomes boost times b to the power, in the data's "
                      "units. auto keeps each window's strongest one as it is")
                   .words("auto")
                   .initial("auto")
                   .range(1e-6, 1e6),
               noise::sigma_parameter(), number("threshold", "In sigmas").initial("3").at_least(0),
               window_parameter("Its length per axis. auto is [8,8]; [4,8,8] steadies "
                                "a video"),
               step_parameter(), transform_parameter(), method_parameter("overlap"),
               decorrelate_parameter()},
          .check = check_window,
          .plan = plan_enhance};
}

}  // namespace sigloom::sliding
