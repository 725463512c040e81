#include <cmath>
#include <sigloom/noise.hpp>

#include "common/filterbank/options.hpp"
#include "common/noise/signals.hpp"
#include "wavelet/ops.hpp"
#include "wavelet/transform.hpp"

namespace sigloom::wavelet {
namespace {
using namespace filterbank;

struct Shrinkage {
  Bank bank;
  Norms norms;
  Layout layout;
  bool soft;
  bool invariant;
};

/// Copies `from` into `to`, which is longer by some mirrored samples before each axis.
template <class Real>
void shift_into(const View<const Real>& from, const View<Real>& to) {
  View<Real> inner = to;
  for (int i = 0; i < to.box.rank; ++i) inner.box.origin[i] = from.box.shape[i] - to.box.shape[i];
  copy(from, inner.crop(from.box));
  for (const char axis : to.box.names()) {
    for (Index position = inner.begin(axis); position < 0; ++position) {
      View<Real> source =
          inner.crop(axis, border_index(position, from.size(axis), Border::symmetric), 1);
      source.box.set(axis, position, 1);
      copy(source, inner.crop(axis, position, 1));
    }
  }
}

template <class Real>
void shrink_band(const View<Real>& band, Real threshold, bool soft) {
  const auto shrink = [=](Index length, Real* row) {
    const Real kept = soft ? threshold : 0;
    for (Index i = 0; i < length; ++i) {
      const Real shrunk = row[i] - std::copysign(kept, row[i]);
      row[i] = std::abs(row[i]) > threshold ? shrunk : 0;
    }
  };
  for_each_row(shrink, band);
}

/// Shrinks `data` in place from `level` on. The invariant form averages every shift of the grid at
/// each level, which equals the mean over all shifts of the whole transform at a cost of N log N.
template <class Real>
void shrink(const Shrinkage& rule, const View<Real>& data, double threshold, int level,
            const Loop& loop) {
  if (level > rule.layout.levels) return;
  const Layout one{rule.layout.axes, 1, rule.layout.factor};
  const auto at_one_shift = [&](const View<Real>& shifted) {
    forward<Real>(rule.bank, one, shifted, shifted, loop);
    for (Subband band : one.subbands(shifted.box)) {
      if (band.is_low()) {
        shrink(rule, shifted.crop(band.box), threshold, level + 1, loop);
        continue;
      }
      band.level = level;
      const double gain = rule.norms.of(band, {one.axes, 1, 1}, shifted.box);
      shrink_band(shifted.crop(band.box), static_cast<Real>(threshold * gain), rule.soft);
    }
    inverse(rule.bank, one, shifted, loop);
  };
  if (!rule.invariant) return at_one_shift(data);

  Index shifts = 1;
  for (const char axis : one.axes) shifts *= data.size(axis) > 1 ? one.factor : 1;
  const Array<Real> mean(data.box, 0);
  for (Index code = 0; code < shifts; ++code) {
    Box box = data.box;
    Index digits = code;
    for (const char axis : one.axes) {
      if (data.size(axis) == 1) continue;
      box.resize(axis, data.size(axis) + digits % one.factor);
      digits /= one.factor;
    }
    const Array<Real> shifted(box);
    shift_into<Real>(data, shifted);
    at_one_shift(shifted);
    View<Real> aligned = shifted;
    for (int i = 0; i < box.rank; ++i) aligned.box.origin[i] = data.box.shape[i] - box.shape[i];
    const auto add = [share = Real{1} / static_cast<Real>(shifts)](Index length, Real* sum,
                                                                   const Real* row) {
      for (Index i = 0; i < length; ++i) sum[i] += share * row[i];
    };
    for_each_row(add, mean.view(), aligned.crop(data.box));
  }
  copy(mean.view(), data);
}

void plan_denoise(Plan& plan) {
  const Bank bank(design_of(plan));
  const Norms norms(bank, false);
  const bool soft = plan.is("rule", "soft");
  const double threshold = plan.number("threshold", soft ? 1.5 : 3);
  const std::vector<std::vector<double>> sigmas = noise::resolve_sigmas(plan);
  noise::each_signal(plan, [&](Task& task, size_t index) {
    const Box& box = plan.input().planes[index].box;
    const std::string axes = split_axes(plan, box);
    const int levels = allowed_levels(plan, plan.integer("levels", 4), box, axes, bank.factor());
    const Shrinkage rule{bank, norms, {axes, levels, bank.factor()}, soft, plan.flag("invariant")};
    task.input().whole(axes);
    task.working_memory(rule.invariant ? 4 : 0, pass_memory(box, axes, plan.host().concurrency()));
    task.run_real([rule, threshold, sigmas = sigmas[index]]<class Real>(const Tile& tile) {
      const View<Real> result = tile.output<Real>();
      copy(tile.input<Real>(), result);
      for (Index channel = result.begin('c'); channel < result.box.end('c'); ++channel) {
        if (threshold * sigmas[channel] == 0) continue;
        shrink(rule, planar(result.crop('c', channel, 1)), threshold * sigmas[channel], 1,
               parallel_loop(tile.host()));
      }
    });
  });
}

}  // namespace

Op denoise_op() {
  return {
      .name = "wavelet.denoise",
      .help =
          "Remove noise by shrinking wavelet details\n"
          "Each band's threshold follows its gain for white noise. There are four levels unless "
          "'levels' says otherwise.",
      .example = "generate noise sigma=20 wavelet.denoise",
      .parameters =
          {noise::sigma_parameter(),
           choice("rule", "rejective hard soft",
                  "rejective, or hard, drops the details below the threshold; soft also takes it "
                  "off the others")
               .initial("rejective"),
           number("threshold", "In sigmas. auto suits the rule: 3 for hard, 1.5 for soft")
               .words("auto")
               .initial("auto")
               .at_least(0),
           flag("invariant", "Average over every shift of the grid, which removes most ringing")
               .initial("true"),
           Parameter(wavelet_parameter).initial("cdf97"), levels_parameter,
           Parameter(factor_parameter).initial("2"), update_parameter, axes_parameter,
           taps_parameter, synthesis_taps_parameter},
      .check = check_wavelet,
      .plan = plan_denoise};
}

}  // namespace sigloom::wavelet
