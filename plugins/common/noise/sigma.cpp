#include <cmath>
#include <sigloom/noise.hpp>

#include "common/noise/measure.hpp"

namespace sigloom::noise {

std::vector<std::vector<double>> given_sigmas(const Plan& plan) {
  const Dataset& input = plan.input();
  const std::vector<double> given = has_sigma(plan) ? plan.numbers("sigma") : std::vector{1.0};
  std::vector<std::vector<double>> sigmas(input.planes.size());
  size_t count = 0;
  for (size_t plane = 0; plane < sigmas.size(); ++plane) {
    const Index channels =
        input.planes[plane].type == Type::bytes ? 0 : input.color_channels(plane);
    for (Index c = 0; c < channels; ++c) sigmas[plane].push_back(given[count++ % given.size()]);
  }
  if (given.size() != 1 && given.size() != count) {
    refuse("sigma", "'sigma' has ", given.size(), " values, but the data has ", count,
           " planes or channels");
  }
  return sigmas;
}

std::vector<std::vector<double>> resolve_sigmas(const Plan& plan, Whitening whitening) {
  std::vector<std::vector<double>> sigmas = given_sigmas(plan);
  if (has_sigma(plan) || !plan.running()) return sigmas;
  std::vector<double> all;
  for (size_t plane = 0; plane < sigmas.size(); ++plane) {
    if (sigmas[plane].empty()) continue;
    sigmas[plane].clear();
    for (const auto& [model, levels] : measure(plan, plane, {})) {
      const double factor =
          whitening == Whitening::same_power ? 1 : model.profile.white_equivalent();
      all.push_back(sigmas[plane].emplace_back(model.sigma * std::sqrt(factor)));
    }
  }
  plan.host().report("sigma", all, "", negligible_sigma(plan.input()));
  return sigmas;
}

}  // namespace sigloom::noise
