#include <cmath>

#include "sliding/account.hpp"
#include "sliding/channels.hpp"
#include "sliding/ops.hpp"
#include "sliding/profile_file.hpp"

namespace sigloom::sliding {
namespace {

double entry(const noise::Model& model, std::string_view column) {
  if (column == "gain") return model.gain;
  if (column == "floor")
    return model.kind == noise::Kind::poisson ? model.floor : model.sigma * model.sigma;
  if (column == "looks") return model.sigma > 0 ? 1 / (model.sigma * model.sigma) : 0;
  return model.sigma;
}

/// All of the data, or the flat region that `origin` and `size` name.
noise::Scope named_scope(const Plan& plan) {
  if (!plan.has("size")) return {};
  const Box& box = plan.input().planes[0].box;
  const std::string axes = covered_axes(plan, "size", box);
  const std::vector<Index> origin = plan.integers("origin");
  noise::Scope scope{.part = Box(axes, plan.integers("size")), .flat = true};
  for (int i = 0; i < scope.part.rank; ++i) {
    scope.part.origin[i] = origin[i];
    if (scope.part.end(axes[i]) <= box.size(axes[i])) continue;
    refuse("size", "the region ends at ", axes[i], "=", scope.part.end(axes[i]),
           ", but the data is ", box.describe());
  }
  return scope;
}

std::vector<noise::Model> joined(const noise::Models& planes) {
  std::vector<noise::Model> models;
  for (const std::vector<noise::Model>& plane : planes)
    models.insert(models.end(), plane.begin(), plane.end());
  if (models.empty()) fail("the data has no numbers to estimate the noise of");
  return models;
}

void write_table(Plan& plan, const std::vector<noise::Model>& models) {
  std::vector<std::string> columns{plan.is("noise", "speckle") ? "looks" : "sigma"};
  if (plan.is("noise", "poisson")) columns = {"gain", "floor"};
  plan.output() = Dataset::table(columns, std::ssize(models));
  for (size_t i = 0; i < columns.size(); ++i) {
    plan.task().write(0, i).run([models, column = columns[i]](const Tile& tile) {
      const View<double> out = tile.output<double>();
      for (Index row = 0; row < out.size('x'); ++row)
        out(row) = entry(models[out.begin('x') + row], column);
    });
  }
}

void plan_estimate(Plan& plan) {
  noise::Scope scope = named_scope(plan);
  const noise::Models by_channel = noise::resolve_models(plan, "noise", scope);
  noise::report_models(plan, "noise", by_channel);
  write_table(plan, joined(by_channel));

  // The profile's levels describe any law, so it is always measured as if there were none.
  scope.decorrelated = decorrelates(plan);
  const bool same = !scope.decorrelated && plan.is("noise", "gaussian");
  const SavedProfile profile{describe_samples(plan.input().planes[0]),
                             component_names(plan.input(), scope.decorrelated),
                             joined(same ? by_channel : noise::resolve_models(plan, "", scope))};
  if (plan.running()) report_charts(plan.host(), profile.names, profile.models);
  if (std::ranges::any_of(profile.models, &noise::Model::sparse) && plan.wants(1))
    plan.host().warn("there is too little data for a profile, so it holds one sigma");
  if (!plan.wants(1)) return;
  plan.output(1) = Dataset::document("profile");
  plan.task().write(1, 0).run([text = to_json(profile)](const Tile& tile) {
    *tile.output<Bytes>().data = tile.keep(text);
  });
}

void check_estimate(const Values& parameters) {
  const auto count = [&](const char* name) {
    return parameters.has(name) ? parameters.numbers(name).size() : 0;
  };
  if (count("origin") != count("size"))
    refuse(count("size") > 0 ? "size" : "origin",
           "a flat region needs 'origin' and 'size', each with a value for the same axes");
}

}  // namespace

Op estimate_noise_op() {
  return {
      .name = "sliding.estimate_noise",
      .help =
          "Measure the noise, as sigma=auto does, and save its profile for later runs\n"
          "It reports sigma; or for speckle the looks; or for Poisson noise the gain and floor "
          "of variance = gain * value + floor. Constant data gives 0.",
      .example = "generate noise sigma=12 sliding.estimate_noise",
      .outputs =
          {Port("table", "The estimates, a row for each plane or channel"),
           Port(
               "profile",
               "The noise by brightness and by frequency, for sliding.denoise; write it to .json")},
      .parameters =
          {noise::kind_parameter("noise"),
           integer("origin", "The first sample, per axis, of a region that holds nothing but noise")
               .at_least(0)
               .list(),
           integer("size",
                   "Of that region, per axis; without it the flattest parts of the input are found")
               .at_least(1)
               .list(),
           decorrelate_parameter()},
      .check = check_estimate,
      .plan = plan_estimate};
}

}  // namespace sigloom::sliding
