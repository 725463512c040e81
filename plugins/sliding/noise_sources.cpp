#include "sliding/noise_sources.hpp"

#include <algorithm>
#include <sigloom/noise.hpp>

#include "common/noise/measure.hpp"
#include "sliding/account.hpp"
#include "sliding/profile_file.hpp"

namespace sigloom::sliding {
namespace {

std::string listed(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + name;
  return text;
}

Index volume_count(const Plan& plan) {
  const Dataset& data = plan.input();
  const bool series = std::ranges::all_of(data.planes, [&data](const Plane& plane) {
    return inner_axes(plane.box).size() > 3 && plane.box.axes[0] == 't' &&
           plane.box.shape[0] == data.slice_count();
  });
  // The gain of a camera and the looks of speckle hold for the whole series.
  const bool additive = plan.is("noise", "gaussian") || plan.is("noise", "rician");
  return series && additive && plan.running() && !noise::has_sigma(plan) &&
                 data.slice_count() != open_length
             ? std::max<Index>(data.slice_count(), 1)
             : 1;
}

}  // namespace

noise::Models saved_models(const Plan& plan) {
  noise::Models models;
  for (const std::vector<double>& plane : noise::given_sigmas(plan))
    models.emplace_back(plane.size(), noise::Model{.sigma = 1});
  if (!plan.running()) return models;
  const SavedProfile saved = parse_profile(as_text(plan.sample<Bytes>(profile_port, 0)[0]));
  const std::vector<std::string> names = component_names(plan.input(), decorrelates(plan));
  if (saved.names != names)
    refuse("profile", "the profile is of ", listed(saved.names), ", but the data has ",
           listed(names), "; measure it again on data of this kind");
  if (const std::string samples = describe_samples(plan.input().planes[0]);
      saved.samples != samples)
    refuse("profile", "the profile is of ", saved.samples, " samples, but the data has ", samples,
           " ones; measure it again on data of this kind");
  auto next = saved.models.begin();
  for (std::vector<noise::Model>& plane : models) {
    for (noise::Model& model : plane)
      model = plan.is("noise", "rician") ? noise::as_rician(*next++) : *next++;
  }
  report_charts(plan.host(), names, saved.models);
  return models;
}

Volumes resolve_volumes(const Plan& plan) {
  const bool decorrelated = decorrelates(plan);
  if (plan.has_input(profile_port)) return {Channels::of(saved_models(plan), decorrelated)};
  const Index count = volume_count(plan);
  Volumes volumes;
  noise::Models all;
  for (Index t = 0; t < count; ++t) {
    const noise::Models models = noise::resolve_models(
        plan, "noise", {decorrelated, count > 1 ? Box("t", {1}).set('t', t, 1) : Box()});
    all.insert(all.end(), models.begin(), models.end());
    volumes.push_back(Channels::of(models, decorrelated));
  }
  noise::report_models(plan, "noise", all);
  if (!plan.running() || noise::has_sigma(plan)) return volumes;
  std::vector<noise::Model> first;
  for (const Channels& plane : volumes[0])
    first.insert(first.end(), plane.models.begin(), plane.models.end());
  const bool plain = std::ranges::all_of(first, [](const noise::Model& model) {
    return model.kind == noise::Kind::gaussian || model.kind == noise::Kind::rician;
  });
  if (plain && inner_axes(plan.input().planes[0].box).size() > 1)
    report_charts(plan.host(), component_names(plan.input(), decorrelated), first);
  return volumes;
}

std::vector<std::vector<double>> strengths_of(const Plan& plan) {
  std::vector<std::vector<double>> strengths = noise::given_sigmas(plan);
  for (size_t index = 0; index < strengths.size(); ++index) {
    for (size_t c = 0; c < strengths[index].size(); ++c) {
      const bool color =
          noise::is_chroma(plan.input().planes[index]) || (c > 0 && decorrelates(plan));
      strengths[index][c] = plan.number("strength") * (color ? plan.number("color_strength") : 1);
    }
  }
  return strengths;
}

bool holds_few_counts(const Plan& plan, size_t plane) {
  const Dataset& data = plan.input();
  const Plane& source = data.planes[plane];
  const bool footage = data.metadata.has(meta::color_range) ||
                       data.metadata.is(meta::color_model, meta::ColorModel::rgb);
  const bool automatic =
      !noise::has_sigma(plan) && (plan.is("noise", "poisson") || plan.is("noise", "gaussian"));
  if (!plan.running() || !automatic || footage || !is_unsigned(source.source_type) ||
      inner_axes(source.box).size() < 2 || source.box.count() == 0)
    return false;
  // Runs of samples that hold zeros and small counts, and nothing else.
  constexpr Index run = 32;
  Index sparse = 0;
  Index runs = 0;
  const auto count = [&](const View<float>& row) {
    for (Index first = 0; first + run <= row.box.shape[0]; first += run, ++runs) {
      Index changes = 0;
      float sum = 0;
      for (Index x = first + 1; x < first + run; ++x) {
        changes += row(x) != row(x - 1) ? 1 : 0;
        sum += row(x);
      }
      sparse += changes >= 2 && sum < 1.5F * run ? 1 : 0;
    }
  };
  const std::vector<Box> regions = noise::sample_regions(plan, 0, source.box);
  for (size_t i = 0; i < regions.size(); i += divide_up(std::ssize(regions), 4))
    for_each_slice(row_axis(source.box), count, plan.sample<float>(0, plane, regions[i]).view());
  return 5 * sparse > runs;
}

}  // namespace sigloom::sliding
