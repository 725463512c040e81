#include <cmath>

#include "common/filterbank/options.hpp"
#include "wavelet/ops.hpp"
#include "wavelet/transform.hpp"

namespace sigloom::wavelet {
namespace {
using namespace filterbank;

std::vector<double> lengths_along(std::string_view axes, const Box& box) {
  std::vector<double> lengths;
  for (const char axis : axes) lengths.push_back(static_cast<double>(box.size(axis)));
  return lengths;
}

void plan_forward(Plan& plan) {
  const Design design = design_of(plan);
  const Bank bank(design);
  plan.each_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    const std::string axes = split_axes(plan, plane.box);
    const int levels =
        allowed_levels(plan, plan.integer("levels", 5), plane.box, axes, design.factor);
    if (index == 0) plan.host().report("levels", levels);
    set_units_aside(plane, "wavelet");
    plane.metadata.set("wavelet.wavelet", design.taps.empty() ? design.name : "taps")
        .set("wavelet.update", design.update);
    for (const std::string name : {"taps", "synthesis_taps"}) {
      plane.metadata.erase("wavelet." + name);
      if (plan.has(name)) plane.metadata.set("wavelet." + name, *plan.find(name));
    }
    plane.metadata.set("wavelet.factor", design.factor).set("wavelet.levels", levels);
    plane.metadata.set("wavelet.axes", axes).set("wavelet.size", lengths_along(axes, plane.box));
    task.input().whole(axes);
    task.working_memory(0, pass_memory(plane.box, axes, plan.host().concurrency()));
    task.run_real(
        [bank, layout = Layout{axes, levels, design.factor}]<class Real>(const Tile& tile) {
          forward(bank, layout, planar(tile.input<Real>()), planar(tile.output<Real>()),
                  parallel_loop(tile.host()));
        });
  });
}

/// The parameters that `forward` left in the plane's metadata, under those given to this step.
Values recorded_parameters(const Plan& plan, const Plane& plane) {
  const Value* size = plane.metadata.find("wavelet.size");
  if (size != nullptr && !plan.has("levels") &&
      size->numbers != lengths_along(plane.metadata.text("wavelet.axes", ""), plane.box)) {
    refuse("levels", "the coefficients are ", plane.box.describe(),
           ", which is not the size that wavelet.forward gave them; if they were cropped to a "
           "coarser level, give the 'levels' that remain");
  }
  Values parameters;
  for (const std::string name : {"wavelet", "update", "factor", "levels", "axes"}) {
    const Value* value = plan.has(name) ? plan.find(name) : plane.metadata.find("wavelet." + name);
    if (value != nullptr) parameters.set(name, *value);
  }
  // A bank that is given here replaces the recorded one whole.
  const bool given = plan.has("wavelet") || plan.has("taps");
  for (const std::string name : {"taps", "synthesis_taps"}) {
    const Value* value = given ? plan.find(name) : plane.metadata.find("wavelet." + name);
    if (value != nullptr) parameters.set(name, *value);
  }
  return parameters;
}

Layout layout_of(const Plan& plan, const Values& parameters, const Box& box) {
  if (!parameters.has("levels")) {
    fail(
        "the input does not say how it was transformed; keep the result of wavelet.forward in "
        ".npz or .h5, or repeat its parameters, with 'levels'");
  }
  const std::string axes = split_axes(parameters, box);
  const int factor = parameters.integer("factor", 2) == 3 ? 3 : 2;
  const Index levels = std::max<Index>(parameters.integer("levels"), 0);
  return {axes, allowed_levels(plan, levels, box, axes, factor), factor};
}

void plan_inverse(Plan& plan) {
  plan.each_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    const Values parameters = recorded_parameters(plan, plane);
    const Layout layout = layout_of(plan, parameters, plane.box);
    if (!parameters.has("wavelet") && !parameters.has("taps"))
      fail("the input does not name its wavelet; give 'wavelet'");
    restore_units(plane, "wavelet");
    task.input().whole(layout.axes);
    task.working_memory(0, pass_memory(plane.box, layout.axes, plan.host().concurrency()));
    task.run_real([bank = Bank(design_of(parameters)), layout]<class Real>(const Tile& tile) {
      copy(tile.input<Real>(), tile.output<Real>());
      inverse(bank, layout, planar(tile.output<Real>()), parallel_loop(tile.host()));
    });
  });
}

/// The low band spans black to white. A detail band has zero at mid-grey, and four times its root
/// mean square at white.
void draw_band(const View<const float>& band, const View<std::uint8_t>& picture, bool low) {
  double lowest = band.data[0];
  double highest = lowest;
  double squares = 0;
  const auto measure = [&](Index length, const float* row) {
    for (const double value : std::span(row, length)) {
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
      squares += value * value;
    }
  };
  for_each_row(measure, band);
  if (!low) {
    highest = 4 * std::sqrt(squares / static_cast<double>(band.box.count()));
    lowest = -highest;
  }
  const auto draw = [&](Index length, std::uint8_t* out, const float* row) {
    for (Index i = 0; i < length; ++i) {
      const double share = highest > lowest ? (row[i] - lowest) / (highest - lowest) : 0.5;
      out[i] = static_cast<std::uint8_t>(std::lround(255 * std::clamp(share, 0.0, 1.0)));
    }
  };
  for_each_row(draw, picture, band);
}

void plan_mosaic(Plan& plan) {
  plan.each_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    const Layout layout = layout_of(plan, recorded_parameters(plan, plane), plane.box);
    plane.forget_units().metadata.erase("wavelet");
    plane.type = plane.source_type = Type::uint8;
    task.input().as(Type::float32).whole(layout.axes + "c");
    task.run([layout, colors = plan.input().color_channels(index)](const Tile& tile) {
      const View<std::uint8_t> picture = planar(tile.output<std::uint8_t>());
      if (colors < picture.size('c'))
        fill(picture.crop('c', colors, picture.size('c') - colors), 255);
      if (colors == 0) return;
      const auto draw = [&](const View<std::uint8_t>& out, const View<const float>& in) {
        for (const Subband& band : layout.subbands(out.box)) {
          draw_band(in.crop(band.box), out.crop(band.box), band.is_low());
        }
      };
      for_each_slice("c" + layout.axes, draw, picture.crop('c', 0, colors),
                     planar(tile.input<float>()));
    });
    const std::string rows = row_axis(plane.box);
    if (!layout.axes.ends_with(rows)) fail("a mosaic needs a transform that includes ", rows);
  });
}

}  // namespace

Op forward_op() {
  return {.name = "wavelet.forward",
          .help =
              "Compute a wavelet transform in one, two or three dimensions\n"
              "The coefficients form one array of the input's shape, with the low band first "
              "along each axis. There are five levels unless 'levels' says otherwise.",
          .example = "generate wavelet.forward wavelet=cs3 levels=3",
          .outputs = {Port("coefficients", "The subbands in Mallat's layout")},
          .parameters = {Parameter(wavelet_parameter).initial("cdf97"), levels_parameter,
                         Parameter(factor_parameter).initial("2"), update_parameter, axes_parameter,
                         taps_parameter, synthesis_taps_parameter},
          .check = check_wavelet,
          .plan = plan_forward};
}

Op inverse_op() {
  return {.name = "wavelet.inverse",
          .help =
              "Invert wavelet.forward\n"
              "The parameters are needed only if the coefficients went through a file that keeps "
              "no metadata.",
          .example = "generate wavelet.forward wavelet.inverse",
          .inputs = {Port("coefficients", "The result of wavelet.forward")},
          .parameters = {wavelet_parameter, levels_parameter, factor_parameter, update_parameter,
                         axes_parameter, taps_parameter, synthesis_taps_parameter},
          .plan = plan_inverse};
}

Op mosaic_op() {
  return {.name = "wavelet.mosaic",
          .help =
              "Draw wavelet coefficients as an 8-bit picture\n"
              "Each subband is stretched on its own. In the details, zero is mid-grey.",
          .example = "generate wavelet.forward levels=3 wavelet.mosaic",
          .inputs = {Port("coefficients", "The result of wavelet.forward", "array")},
          .parameters = {levels_parameter, factor_parameter, axes_parameter},
          .plan = plan_mosaic};
}

}  // namespace sigloom::wavelet
