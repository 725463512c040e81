#include "sliding/assumption.hpp"

namespace sigloom::sliding {

Assumption::Assumption(Channels measured, std::span<const double> strengths, bool by_picture)
    : channels(std::move(measured)) {
  for (size_t c = 0; c < channels.models.size(); ++c) {
    const noise::Model& model = channels.models[c];
    sigmas.push_back(model.sigma * strengths[c]);
    profiles.push_back(model.profile.with_margin());
    coarse = coarse || (by_picture && !model.profile.white());
    uneven = uneven || !model.profile.levels.empty();
  }
}

Assumption::Assumption(Channels measured) : channels(std::move(measured)) {
  for (const noise::Model& model : channels.models) {
    sigmas.push_back(model.sigma);
    profiles.emplace_back(model.profile).levels.clear();
  }
}

Pass Assumption::pass_for(Pass pass, Index channel) const {
  pass.sigma = sigmas[channel];
  pass.profile = &profiles[channel];
  return pass;
}

template <class Real>
Prepared<Real> Assumption::prepare(const View<const Real>& samples, const Tile& tile) const {
  const View<const Real> mixed = channels.prepare(samples, tile);
  if (reach() == 0) return {mixed, {}};
  const std::string axes = inner_axes(mixed.box, 2);
  const Box picture = mixed.arrange(axes).box;
  const Box planar = mixed.arrange("c" + inner_axes(mixed.box)).box;
  const View<Real> cleared =
      coarse ? View<Real>(tile.scratch<Real>(planar.count() + widest_vector), planar)
             : View<Real>();
  const View<Real> factors = tile.scratch<Real>(cells_of(planar, 1));
  std::optional<CoarseFilter<Real>> filter;
  if (coarse) filter.emplace(picture, tile);
  const Array<Real> guide(coarse ? filter->cells() : cells_of(picture, 2));
  const std::vector<noise::LevelTable> tables(profiles.begin(), profiles.end());
  const auto slice = [&](const View<const Real>& in, const View<Real>& map, const View<Real>& out) {
    for (Index c = in.begin('c'); c < in.box.end('c'); ++c) {
      if (c == 0 || !channels.decorrelated) cell_means(in.slice('c', c), guide.view());
      level_factors<Real>(guide, tables[c], map.slice('c', c));
      if (!coarse) continue;
      if (profiles[c].white()) {
        copy(in.slice('c', c), out.slice('c', c));
      } else {
        filter->apply(in.slice('c', c), sigmas[c], profiles[c], guide, out.slice('c', c));
      }
    }
  };
  for_each_slice("c" + axes, slice, mixed, factors, cleared);
  return {coarse ? View<const Real>(cleared) : mixed, uneven ? factors : View<Real>()};
}

template Prepared<float> Assumption::prepare(const View<const float>&, const Tile&) const;
template Prepared<double> Assumption::prepare(const View<const double>&, const Tile&) const;

}  // namespace sigloom::sliding
