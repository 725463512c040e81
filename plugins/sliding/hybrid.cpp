// Each level of a binomial pyramid is filtered with one small window, and gives the result its own
// band of frequencies. Sample i of a level lies at sample 2i of the one below, whatever the tile.
#include <sigloom/noise.hpp>

#include "common/noise/signals.hpp"
#include "sliding/channels.hpp"
#include "sliding/ops.hpp"
#include "sliding/options.hpp"

namespace sigloom::sliding {
namespace {

constexpr std::array<double, 5> binomial{1.0 / 16, 4.0 / 16, 6.0 / 16, 4.0 / 16, 1.0 / 16};

struct Pyramid {
  Window window;
  Pass pass;
  std::vector<std::vector<double>> variances;  // for each level

  /// The pyramid halves y and x, where the window extends along them.
  bool halves(int axis) const { return axis > 0 && window.size[axis] > 1; }
  Triple reach() const {
    Triple reach = window.reach();
    for (int axis = 0; axis < 3; ++axis) {
      for (size_t level = 1; halves(axis) && level < variances.size(); ++level)
        reach[axis] = 2 * reach[axis] + 4;
    }
    return reach;
  }
  /// `box` with its first and last positions mapped along the halved axes.
  template <class First, class Last>
  Box mapped(Box box, First first, Last last) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (!halves(axis)) continue;
      const Index begin = first(box.origin[axis]);
      box.set(box.axes[axis], begin, last(box.origin[axis] + box.shape[axis] - 1) + 1 - begin);
    }
    return box;
  }
};

/// The autocorrelation of white noise at a level, along one axis.
double correlation_at(Index level, Index lag) {
  if (level == 0) return lag == 0 ? 1 : 0;
  if (std::abs(lag) > 3) return 0;
  constexpr std::array<double, 9> twice{1, 8, 28, 56, 70, 56, 28, 8, 1};
  double sum = 0;
  for (Index i = 0; i < 9; ++i) sum += twice[i] / 256 * correlation_at(level - 1, 2 * lag + i - 4);
  return sum;
}

std::vector<double> variances_at(const Pyramid& pyramid, Index level) {
  const Array<double> correlation(window_lags(pyramid.window.size), 1);
  for (int axis = 0; axis < 3; ++axis) {
    const Index length = correlation.box.shape[axis];
    std::vector<double> along(length);
    for (Index i = 0; i < length; ++i)
      along[i] = correlation_at(pyramid.halves(axis) ? level : 0, i - length / 2);
    for (Index i = 0; i < correlation.count(); ++i)
      correlation[i] *= along[i / correlation.stride[axis] % length];
  }
  return noise_variances(pyramid.window, correlation.view());
}

/// One row of the next level down or up. `step` leads to the next sample along the changed axis.
template <class Real>
void reduce_row(const Real* from, Index step, Index from_stride, Real* to, Index count) {
  for (Index i = 0; i < count; ++i, from += from_stride) {
    to[i] = static_cast<Real>(binomial[0]) * (from[-2 * step] + from[2 * step]) +
            static_cast<Real>(binomial[1]) * (from[-step] + from[step]) +
            static_cast<Real>(binomial[2]) * from[0];
  }
}
template <class Real>
Real expanded(const Real* from, Index step, Index position) {
  if (position % 2 != 0) return (from[0] + from[step]) / 2;
  return (from[-step] + 6 * from[0] + from[step]) / 8;
}

/// To the positions of `box` along `axis`, on the next coarser level or the next finer one.
template <class Real>
Array<Real> resample_axis(const View<const Real>& from, int axis, const Box& box, bool reduce) {
  Array<Real> to(Box(from.box).set(box.axes[axis], box.origin[axis], box.shape[axis]));
  const auto source = [&](Index i) {
    const Index position = box.origin[axis] + i;
    return (reduce ? 2 * position : position >> 1) - from.box.origin[axis];
  };
  const auto [depth, height, width] = shape_of(to.box);
  for (Index z = 0; z < depth; ++z) {
    for (Index y = 0; y < height; ++y) {
      Real* const row = to.row(z, y);
      const Real* const line = from.row(z, axis == 1 ? source(y) : y);
      if (reduce) {
        reduce_row(line + (axis == 2 ? source(0) : 0), from.stride[axis], axis, row, width);
      } else if (axis == 1) {
        for (Index x = 0; x < width; ++x)
          row[x] = expanded(line + x, from.stride[1], box.origin[1] + y);
      } else {
        for (Index x = 0; x < width; ++x) row[x] = expanded(line + source(x), 1, box.origin[2] + x);
      }
    }
  }
  return to;
}

template <class Real>
Array<Real> resample(const Pyramid& pyramid, View<const Real> from, const Box& box, bool reduce) {
  Array<Real> result;
  for (const int axis : {reduce ? 1 : 2, reduce ? 2 : 1}) {
    if (!pyramid.halves(axis)) continue;
    result = resample_axis(from, axis, box, reduce);
    from = result.view();
  }
  return result;
}

template <class Real>
void restore_level(const Pyramid& pyramid, size_t level, Pass pass, Engine<Real>& engine,
                   const Views<Real>& views) {
  pass.variances = pyramid.variances[level];
  if (level + 1 == pyramid.variances.size()) return engine.apply(pass, views);
  const Box coarse_box = pyramid.mapped(
      views.out.box, [](Index i) { return (i - 1) >> 1; }, [](Index i) { return (i + 2) >> 1; });
  const Array<Real> fine(pyramid.mapped(
      coarse_box, [](Index i) { return 2 * i - 2; }, [](Index i) { return 2 * i + 2; }));
  engine.apply(pass, {views.noisy, {}, fine});
  const Box available = pyramid.mapped(
      views.noisy.box, [](Index i) { return (i + 3) >> 1; }, [](Index i) { return (i - 2) >> 1; });
  const Array<Real> coarse(coarse_box);
  restore_level<Real>(pyramid, level + 1, pass, engine,
                      {resample(pyramid, views.noisy, available, true), {}, coarse});
  const Array<Real> replaced = resample<Real>(pyramid, fine, coarse_box, true);
  for (Index i = 0, count = coarse.count(); i < count; ++i) coarse[i] -= replaced[i];
  const Array<Real> change = resample<Real>(pyramid, coarse, views.out.box, false);
  for_each_row(
      [](Index length, Real* out, const Real* own, const Real* added) {
        for (Index x = 0; x < length; ++x) out[x] = own[x] + added[x];
      },
      views.out, fine.view(), change.view());
}

template <class Real>
void hybrid_tile(const Pyramid& pyramid, const Channels& channels, const Tile& tile) {
  const View<const Real> noisy = channels.prepare(tile.input<Real>(), tile);
  const View<Real> clean = channels.destination<Real>(tile);
  const std::string axes = three_axes(clean.box);
  const Box largest = pyramid.mapped(
      clean.arrange(axes).box, [](Index i) { return i - 8; }, [](Index i) { return i + 8; });
  Engine<Real> engine(pyramid.window, largest, false, tile);
  const auto channel = [&](const Box& position, const View<Real>& out, const View<const Real>& in) {
    tile.host().poll();
    Pass pass = pyramid.pass;
    const noise::Model& model = channels.models[position.begin('c')];
    pass.sigma = model.sigma * std::sqrt(model.profile.white_equivalent());
    restore_level<Real>(pyramid, 0, pass, engine, {in, {}, out});
  };
  for_each_slice_at(axes, channel, clean, noisy);
  channels.finish(clean, tile);
}

void plan_hybrid(Plan& plan) {
  const std::vector<Channels> channels = Channels::resolve(plan);
  noise::each_signal(plan, [&](Task& task, size_t index) {
    const Box& box = plan.input().planes[index].box;
    Pyramid pyramid;
    pyramid.window = resolve_window(plan, box, {1, 4, inner_axes(box).size() == 1 ? 8 : 4});
    pyramid.pass = resolve_pass(plan, pyramid.window);
    const Index levels = pyramid.halves(1) || pyramid.halves(2) ? plan.integer("levels") : 1;
    for (Index level = 0; level < levels; ++level)
      pyramid.variances.push_back(variances_at(pyramid, level));
    shape_task(task, {{pyramid.window}, pyramid.pass}, channels[index].declare(task) + 4);
    set_halo(task.input(), three_axes(box), pyramid.reach());
    task.run_real([pyramid, own = channels[index]]<class Real>(const Tile& tile) {
      hybrid_tile<Real>(pyramid, own, tile);
    });
  });
}

}  // namespace

Op hybrid_op() {
  return {.name = "sliding.hybrid",
          .help =
              "Remove noise with a small sliding DCT on every level of a pyramid\n"
              "The window acts as several of doubling size: it keeps tiny details, and still "
              "smooths wide flat areas.",
          .example = "generate noise sigma=20 sliding.hybrid levels=3",
          .parameters =
              {noise::sigma_parameter(),
               integer("levels", "Of the pyramid, the data included").initial("3").range(1, 6),
               window_parameter("Its length per axis. auto is [4,4], and [8] for "
                                "signals; one less for method=central"),
               method_parameter("overlap"),
               choice("rule", "rejective hard soft softened empirical", "As in sliding.denoise")
                   .initial("rejective"),
               threshold_parameter(), softness_parameter(), decorrelate_parameter()},
          .check = check_window,
          .plan = plan_hybrid};
}

}  // namespace sigloom::sliding
