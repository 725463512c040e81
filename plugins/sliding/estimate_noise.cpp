#include <cmath>

#include "common/noise/model.hpp"
#include "sliding/ops.hpp"

namespace sigloom::sliding {
namespace {

double entry(const noise::Model& model, std::string_view column) {
  if (column == "gain") return model.gain;
  if (column == "floor")
    return model.kind == noise::Kind::poisson ? model.floor : model.sigma * model.sigma;
  if (column == "looks") return model.sigma > 0 ? 1 / (model.sigma * model.sigma) : 0;
  return model.sigma;
}

void plan_estimate(Plan& plan) {
  std::vector<noise::Model> models;
  for (const std::vector<noise::Model>& plane : noise::resolve_models(plan, "noise", false))
    models.insert(models.end(), plane.begin(), plane.end());
  if (models.empty()) fail("the data has no numbers to estimate the noise of");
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

}  // namespace

Op estimate_noise_op() {
  return {.name = "sliding.estimate_noise",
          .help =
              "Estimate the noise from the flattest windows, as sigma=auto does\n"
              "It reports sigma; or for speckle the looks; or for Poisson noise the gain and floor "
              "of variance = gain * value + floor. Constant data gives 0.",
          .example = "generate noise sigma=12 sliding.estimate_noise",
          .outputs = {Port("table", "The estimates, a row for each plane or channel")},
          .parameters = {noise::kind_parameter("noise")},
          .plan = plan_estimate};
}

}  // namespace sigloom::sliding
