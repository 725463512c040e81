#include "sliding/channels.hpp"

#include "common/noise/estimate.hpp"
#include "sliding/window/kernels.hpp"

namespace sigloom::sliding {
namespace {

template <class Real>
View<Real> planar(const Box& box, const Tile& tile) {
  const Box ordered = View<Real>(nullptr, box).arrange("c" + inner_axes(box)).box;
  return {tile.scratch<Real>(ordered.count() + widest_vector), ordered};
}

/// Mixes the channels of `from` into `to` by the DCT, or by its inverse.
template <class Real>
void turn_colors(const View<const Real>& from, const View<Real>& to, bool inverse,
                 const Tile& tile) {
  const Index channels = to.size('c');
  const std::string axis = row_axis(to.box);
  const std::vector<double> matrix = noise::dct_matrix(channels);
  Real* const line = tile.scratch<Real>(to.size(axis[0]) + widest_vector);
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
  for_each_slice("c" + axis, rows, to, from);
}

template <class Real>
void map_rows(const std::vector<noise::Model>& models,
              void (noise::Model::*map)(std::span<Real>) const, const View<Real>& view) {
  const auto row = [&](const Box& position, const View<Real>& line) {
    (models[position.begin('c')].*map)({line.data, static_cast<size_t>(line.box.shape[0])});
  };
  for_each_slice_at(row_axis(view.box), row, view);
}

bool any_is(const std::vector<noise::Model>& models, noise::Kind kind) {
  return std::ranges::count(models, kind, &noise::Model::kind) > 0;
}

}  // namespace

Parameter decorrelate_parameter() {
  return choice("decorrelate", "auto true false",
                "Filter brightness and colour differences instead of the channels; auto does so "
                "for RGB")
      .initial("auto");
}

bool decorrelates(const Plan& plan) {
  const Dataset& input = plan.input();
  const bool by_channel = plan.is("noise", "speckle") || plan.is("noise", "rician");
  if (by_channel && plan.is("decorrelate", "true"))
    refuse("decorrelate",
           "this noise depends on each channel's own values, so they cannot be mixed");
  return plan.is("decorrelate", "auto")
             ? !by_channel && input.metadata.is(meta::color_model, meta::ColorModel::rgb) &&
                   input.color_channels(0) == 3
             : plan.is("decorrelate", "true") && input.color_channels(0) > 1;
}

std::vector<Channels> Channels::resolve(const Plan& plan) {
  noise::Models models = noise::resolve_models(plan, "noise", {.decorrelated = decorrelates(plan)});
  noise::report_models(plan, "noise", models);
  return of(std::move(models), decorrelates(plan));
}

std::vector<Channels> Channels::of(noise::Models all, bool decorrelated) {
  std::vector<Channels> planes;
  for (std::vector<noise::Model>& models : all) {
    // A channel without photons is not stabilised, and so not in the units of the others.
    const bool alike =
        !any_is(models, noise::Kind::poisson) || !any_is(models, noise::Kind::gaussian);
    const bool mixed = decorrelated && alike && models.size() > 1;
    planes.push_back({std::move(models), mixed});
  }
  return planes;
}

double Channels::declare(Task& task) const {
  if (decorrelated) task.uncut("c");
  return (decorrelated ? 2 : 0) + (any_is(models, noise::Kind::poisson) ? 1 : 0);
}

template <class Real>
View<const Real> Channels::prepare(const View<const Real>& samples, const Tile& tile) const {
  View<const Real> prepared = samples;
  if (any_is(models, noise::Kind::poisson)) {
    const View<Real> roots = planar<Real>(samples.box, tile);
    copy(samples, roots);
    map_rows(models, &noise::Model::stabilize<Real>, roots);
    prepared = roots;
  }
  if (!decorrelated) return prepared;
  const View<Real> turned = planar<Real>(samples.box, tile);
  turn_colors(prepared, turned, false, tile);
  return turned;
}

template <class Real>
View<Real> Channels::destination(const Tile& tile) const {
  return decorrelated ? planar<Real>(tile.output<Real>().box, tile) : tile.output<Real>();
}

template <class Real>
void Channels::finish(const View<Real>& filtered, const Tile& tile) const {
  if (decorrelated) turn_colors<Real>(filtered, tile.output<Real>(), true, tile);
  if (any_is(models, noise::Kind::poisson) || any_is(models, noise::Kind::rician))
    map_rows(models, &noise::Model::restore<Real>, tile.output<Real>());
}

template View<const float> Channels::prepare(const View<const float>&, const Tile&) const;
template View<const double> Channels::prepare(const View<const double>&, const Tile&) const;
template View<float> Channels::destination(const Tile&) const;
template View<double> Channels::destination(const Tile&) const;
template void Channels::finish(const View<float>&, const Tile&) const;
template void Channels::finish(const View<double>&, const Tile&) const;

}  // namespace sigloom::sliding
