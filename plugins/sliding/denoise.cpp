// sliding.denoise and sliding.enhance, which differ in their rule.
#include <algorithm>
#include <sigloom/noise.hpp>

#include "common/noise/signals.hpp"
#include "sliding/clip_task.hpp"
#include "sliding/noise_sources.hpp"
#include "sliding/ops.hpp"
#include "sliding/options.hpp"
#include "sliding/plane_tasks.hpp"
#include "sliding/window/grouping_kernels.hpp"

namespace sigloom::sliding {
namespace {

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
  if (plan.is("quality", "fast") && window.method == Method::overlap &&
      window.step == Triple{1, 1, 1}) {
    for (size_t i = 0; i < 3; ++i) recipe.windows[0].step[i] = window.size[i] >= 4 ? 2 : 1;
  }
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

void read_reference(const Plan& plan, Task& task, size_t index) {
  const Box& box = plan.input().planes[index].box;
  const std::vector<Plane>& planes = plan.input(1).planes;
  const auto fits = [&box](const Box& other) {
    return other.names() == box.names() && std::equal(box.shape, box.shape + box.rank, other.shape);
  };
  if (index >= planes.size() || !fits(planes[index].box))
    refuse("reference", "the reference must have the planes and shape of the data, ",
           box.describe());
  task.read(1, index, task.input().type());
}

void write_transparency(Plan& plan, Task& task, size_t index) {
  Dataset& maps = plan.output(1);
  maps.kind = plan.input().kind;
  maps.metadata = plan.input().metadata;
  maps.metadata.erase(meta::all_color).erase("local");
  Plane plane = plan.output().planes[index];
  plane.forget_units().box.resize('c', plan.input().color_channels(index));
  task.write(1, maps.planes.size()).uncut("c");
  maps.planes.push_back(std::move(plane));
}

/// Whether the parameters leave the choice of filter to the op, and the data is a clip.
bool follows_motion(const Plan& plan) {
  const bool released = noise::has_sigma(plan) && plan.is("quality", "standard");
  if (plan.is("motion", "false") || (plan.is("motion", "auto") && released) || !is_clip(plan))
    return false;
  const bool measurable =
      plan.is("noise", "gaussian") ||
      (plan.is("noise", "poisson") && plan.is_text("gain") && !noise::has_sigma(plan));
  return measurable && plan.is_text("window") && plan.is_text("threshold") &&
         plan.is("method", "overlap") && plan.is("transform", "dct") &&
         plan.is("rule", "rejective") && on_three_axes(plan.integers("step")) == Triple{1, 1, 1} &&
         !plan.has("scales") && !plan.wants(1);
}

/// Returns false if the frames that this takes do not fit the memory budget.
bool plan_following(Plan& plan) {
  ClipRequest request{plan.text("quality"), decorrelates(plan), strengths_of(plan), {}};
  if (const Index lacking = clip_memory(plan, request) - plan.memory_budget(); lacking > 0) {
    request.quality = "fast";
    const bool fits = clip_memory(plan, request) <= plan.memory_budget();
    plan.host().warn(concat("following the motion at quality=", plan.text("quality"), " needs ",
                            divide_up(lacking, 1 << 20), " MiB more than --memory leaves, so ",
                            fits ? "quality=fast is used" : "the window stands still"));
    if (!fits) return false;
  }
  if (plan.has_input(profile_port)) request.models = saved_models(plan);
  if (noise::has_sigma(plan)) request.models = noise::resolve_models(plan, "noise", {});
  plan_clip(plan, request);
  if (holds_few_counts(plan, 0)) plan.output().planes[0].metadata.set(meta::fractions, true);
  return true;
}

void plan_denoise(Plan& plan) {
  if (plan.is("rule", "ideal") != plan.has_input(1))
    refuse("rule", "rule=ideal and the clean data as 'reference' need each other");
  const bool best = plan.is("quality", "best");
  if (best && plan.wants(1)) refuse("quality", "quality=best has no transparency map");
  if (plan.has_input(profile_port) && noise::has_sigma(plan))
    refuse("sigma", "give either 'sigma' or a 'profile'; 'strength' scales a profile");
  if (follows_motion(plan) && plan_following(plan)) return;

  const Volumes volumes = resolve_volumes(plan);
  const std::vector<std::vector<double>> strengths = strengths_of(plan);
  const auto account = std::make_shared<Account>(plan.input(), plan.input().planes.size());
  bool sparse = false;
  noise::each_signal(plan, [&](Task& task, size_t index) {
    const Box& box = plan.input().planes[index].box;
    const Recipe recipe = recipe_for(plan, box, volumes[0][index]);
    const std::string axes = three_axes(box);
    const Triple& window = recipe.windows[0].size;
    PlaneJob job{index, {}, account};
    for (const std::vector<Channels>& planes : volumes) {
      job.volumes.emplace_back(
          planes[index], strengths[index],
          window[0] == 1 && window[1] > 1 && window[2] > 1 && !plan.has_input(1));
      sparse = sparse || std::ranges::any_of(planes[index].models, &noise::Model::sparse);
    }
    if (holds_few_counts(plan, index))
      plan.output().planes[index].metadata.set(meta::fractions, true);
    if (best && std::min(box.size(axes[1]), box.size(axes[2])) >= block_side)
      return run_groups(task, recipe, std::move(job));
    if (plan.has_input(1)) read_reference(plan, task, index);
    if (plan.wants(1)) write_transparency(plan, task, index);
    run_recipe(task, recipe, std::move(job));
  });
  plan.finish([account, sparse](const Tile& tile) { account->report(tile.host(), sparse); });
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
    run_recipe(task, {{resolve_window(plan, box, {1, 8, 8})}, pass},
               {index, {Assumption(channels[index])}, nullptr});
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
      .inputs =
          {Port("image", "The data"),
           Port("reference", "The clean data, for rule=ideal").optional(),
           Port("profile", "The noise, as sliding.estimate_noise saved it", "profile").optional()},
      .outputs = {Port("image", "The result"),
                  Port("transparency", "The share of the coefficients that pass, from 0 to 1")},
      .parameters =
          {noise::sigma_parameter(),
           window_parameter("Its length per axis. auto is [8,8] for images, [4,8,8] for video and "
                            "volumes, [32] for signals; one less for method=central"),
           step_parameter(),
           integer("passes", "2 adds the Wiener pass").initial("1").range(1, 2),
           choice("quality", "fast standard best",
                  "On a clip, how many windows follow the motion. Elsewhere fast skips windows, "
                  "and best filters similar windows together")
               .initial("standard"),
           threshold_parameter(),
           decorrelate_parameter(),
           noise::kind_parameter("noise"),
           noise::gain_parameter(),
           noise::looks_parameter(),
           transform_parameter(),
           choice("rule", "rejective hard soft softened empirical ideal",
                  "For a coefficient: rejective, or hard, keeps or drops it, soft subtracts the "
                  "threshold, "
                  "softened fades it out; empirical and ideal are Wiener filters")
               .initial("rejective"),
           softness_parameter(),
           method_parameter("overlap"),
           integer("scales", "Several lengths of the window along y and x, rising")
               .range(2, 1024)
               .list(),
           choice("combine", "fuse ici",
                  "Average the scales, or choose one by the intersection of confidence intervals")
               .initial("fuse"),
           number("confidence", "Half the width of such an interval, in deviations")
               .initial("0.7")
               .above(0),
           number("strength", "How much to remove; 1 is the noise that was measured or given")
               .initial("1")
               .range(0, 100),
           number("color_strength", "The same for the colour alone, on top of strength")
               .initial("1")
               .range(0, 100),
           choice("profile", "auto", "auto measures the noise; or name a saved profile")
               .initial("auto"),
           choice("motion", "auto true false",
                  "Follow a clip's motion, where the window, step, rule and threshold are left to "
                  "the op. auto does, unless sigma is given with quality=standard")
               .initial("auto")},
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
