#include "sliding/plane_tasks.hpp"

#include "sliding/options.hpp"
#include "sliding/window/grouping.hpp"

namespace sigloom::sliding {
namespace {

/// Calls `body(assumption, tile)` with the part of the tile that each assumption holds for, and
/// notes what that removed.
template <class Real, class Body>
void for_each_volume(const PlaneJob& job, const Tile& tile, const Body& body) {
  const Box box = tile.box();
  if (job.volumes.size() == 1) body(job.volumes[0], tile);
  for (Index t = box.begin('t'); job.volumes.size() > 1 && t < box.end('t'); ++t) {
    sigloom_tile raw = tile.raw();
    std::vector<sigloom_view> views(raw.inputs, raw.inputs + raw.input_count);
    views.insert(views.end(), raw.outputs, raw.outputs + raw.output_count);
    for (sigloom_view& view : views) view = AnyView(view).crop(Box("t", {1}).set('t', t, 1));
    raw.inputs = views.data();
    raw.outputs = views.data() + raw.input_count;
    body(job.volumes[t], Tile(tile.host().table(), raw));
  }
  if (!job.account) return;
  const noise::Model& model = job.volumes[0].channels.models[0];
  const double unit = model.kind == noise::Kind::poisson ? model.gain : model.sigma;
  job.account->add(job.plane, tile.input<Real>(), tile.output<Real>(),
                   std::isnormal(static_cast<Real>(unit)) ? unit : 1);
}

/// Widens the halo of every input from `reach` by what the assumptions read, and returns how many
/// copies of a tile they make.
double declare(Task& task, const PlaneJob& job, Triple reach) {
  Index further = 0;
  double copies = 0;
  for (const Assumption& volume : job.volumes) {
    further = std::max(further, volume.reach());
    copies = std::max(copies, volume.channels.declare(task) + (volume.coarse ? 1.5 : 0) +
                                  (volume.uneven ? 0.1 : 0));
  }
  for (size_t i = 0; i < task.inputs().size(); ++i)
    set_halo(task.input(i), three_axes(task.input().box()),
             {reach[0], reach[1] + further, reach[2] + further});
  if (job.volumes.size() > 1) task.prefer('t', 1);
  return copies;
}

template <class Real>
void filter_tile(const Recipe& recipe, const Assumption& assumed, const Tile& tile) {
  const Channels& channels = assumed.channels;
  const Prepared<Real> noisy = assumed.prepare(tile.input<Real>(), tile);
  const View<const Real> reference =
      tile.raw().input_count > 1
          ? channels.prepare(tile.input<Real>(1).crop(tile.input<Real>().box), tile)
          : View<const Real>();
  const View<Real> clean = channels.destination<Real>(tile);
  const View<Real> map = tile.raw().output_count > 1 ? tile.output<Real>(1) : View<Real>();
  const std::string axes = three_axes(clean.box);
  Filter<Real> filter(recipe, clean.arrange(axes).box, tile);
  const auto channel = [&](const Box& position, const View<Real>& out, const View<const Real>& in,
                           const View<const Real>& pilot, const View<Real>& transparency,
                           const View<const Real>& factors) {
    tile.host().poll();
    filter.apply(assumed.pass_for(recipe.pass, position.begin('c')),
                 {in, pilot, out, transparency, factors});
  };
  for_each_slice_at(axes, channel, clean, noisy.samples, reference, map, noisy.factors);
  channels.finish(clean, tile);
}

template <class Real>
void group_tile(const Groupings& groupings, const Assumption& assumed, const Tile& tile) {
  const Channels& channels = assumed.channels;
  const Prepared<Real> noisy = assumed.prepare(tile.input<Real>(), tile);
  const View<Real> clean = channels.destination<Real>(tile);
  std::string axes = three_axes(clean.box);
  if (groupings.reach()[0] == 0) axes[0] = '_';
  Box needed = noisy.samples.box;
  for (size_t i = 1; i < 3; ++i) {
    const Index first =
        std::max(clean.begin(axes[i]) - groupings.reach()[i], needed.begin(axes[i]));
    needed.set(
        axes[i], first,
        std::min(clean.box.end(axes[i]) + groupings.reach()[i], needed.end(axes[i])) - first);
  }
  const Index together = channels.decorrelated ? clean.size('c') : 1;
  for (Index c = clean.begin('c'); c < clean.box.end('c'); c += together) {
    const auto filter = [&](const View<Real>& out, const View<const Real>& in,
                            const View<const Real>& factors) {
      filter_groups<Real>(groupings,
                          {std::span(assumed.sigmas).subspan(c, together),
                           std::span(assumed.profiles).subspan(c, together), factors},
                          in, out, tile.host());
    };
    for_each_slice("c" + axes, filter, clean.crop('c', c, together),
                   noisy.samples.crop(needed).crop('c', c, together),
                   noisy.factors.crop('c', c, together));
  }
  channels.finish(clean, tile);
}

Groupings groupings_for(const Box& box, const Recipe& recipe, const PlaneJob& job) {
  const std::string axes = three_axes(box);
  const bool white = std::ranges::all_of(job.volumes, [](const Assumption& volume) {
    return std::ranges::all_of(volume.profiles, &noise::Profile::white);
  });
  if (recipe.windows[0].size[0] == 1) {
    if (white) return Groupings::for_pictures();
    const bool large = box.size(axes[1]) * box.size(axes[2]) > Index{1} << 22;
    return large ? Groupings::for_large_grain() : Groupings::for_grain();
  }
  if (axes[0] == 't') return Groupings::for_video();
  const bool solid = box.size(axes[0]) >= block_side && box.size(axes[0]) != open_length;
  return solid && white && !recipe.pass.relative ? Groupings::for_solids()
                                                 : Groupings::for_volumes();
}

}  // namespace

void run_recipe(Task& task, const Recipe& recipe, PlaneJob job) {
  shape_task(task, recipe,
             declare(task, job, recipe.reach()) * static_cast<double>(task.inputs().size()));
  declare(task, job, recipe.reach());
  // The coarse filter's wide halo calls for larger tiles.
  if (job.volumes[0].coarse)
    prefer_tiles(task, task.input().box(),
                 {0, task.input().box().count() > 1 << 21 ? 544 : 272, 1024});
  task.run_real([recipe, job = std::move(job)]<class Real>(const Tile& tile) {
    for_each_volume<Real>(job, tile, [&](const Assumption& assumed, const Tile& part) {
      filter_tile<Real>(recipe, assumed, part);
    });
  });
}

void run_groups(Task& task, const Recipe& recipe, PlaneJob job) {
  const Window& window = recipe.windows[0];
  const Box& box = task.input().box();
  Groupings groupings = groupings_for(box, recipe, job);
  groupings.relative = recipe.pass.relative;
  groupings.passes[0].threshold *=
      recipe.pass.threshold / Groupings::for_pictures().passes[0].threshold;
  task.working_memory(declare(task, job, groupings.reach()) + (groupings.turns ? 14 : 4.5));
  // A mirrored block would match its original, noise and all.
  task.input().border(Border::none);
  const bool few = Box(box).erase('c').count() <= Index{1} << 19;
  const Index height = few ? std::max<Index>(divide_up(box.size(three_axes(box)[1]), 2), 96) : 544;
  const Triple thick = groupings.turns ? Triple{96, 128, 128} : Triple{32, 288, 384};
  prefer_tiles(task, box, window.size[0] > 1 ? thick : Triple{1, height, 1024});
  task.run_real([groupings, job = std::move(job)]<class Real>(const Tile& tile) {
    for_each_volume<Real>(job, tile, [&](const Assumption& assumed, const Tile& part) {
      group_tile<Real>(groupings, assumed, part);
    });
  });
}

}  // namespace sigloom::sliding
