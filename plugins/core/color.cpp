#include <cmath>
#include <sigloom/geometry.hpp>

#include "core/ops.hpp"
#include "core/shared.hpp"

namespace sigloom::core {
namespace {

/// Rows of three weights and an offset.
using Affine = std::array<std::array<double, 4>, 3>;
constexpr Affine identity{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}};

Affine after(const Affine& second, const Affine& first) {
  Affine result{};
  for (size_t row = 0; row < 3; ++row) {
    result[row][3] = second[row][3];
    for (size_t column = 0; column < 4; ++column) {
      for (size_t k = 0; k < 3; ++k) result[row][column] += second[row][k] * first[k][column];
    }
  }
  return result;
}

/// How YCbCr is coded, for RGB from 0 to `top`.
struct Coding {
  std::string matrix;
  bool limited = false;
  double top = 255;

  std::array<double, 3> luma() const {
    if (matrix == "bt709") return {0.2126, 0.7152, 0.0722};
    if (matrix == "bt2020nc") return {0.2627, 0.678, 0.0593};
    if (matrix == "smpte240m") return {0.212, 0.701, 0.087};
    if (matrix == "smpte170m" || matrix == "bt470bg") return {0.299, 0.587, 0.114};
    refuse("matrix", "the colour matrix '", matrix, "' is not supported; give 'matrix'");
  }
  double level() const { return top > 1 ? (top + 1) / 256 : 1.0 / 255; }  // one of 8 bits
  double luma_gain() const { return limited ? 219 * level() / top : 1; }
  double chroma_gain() const { return limited ? 224 * level() / top : 1; }
  double black() const { return limited ? 16 * level() : 0; }

  Affine encoder() const {
    const auto [r, g, b] = luma();
    const double y = luma_gain();
    const double u = chroma_gain() / (2 * (1 - b));
    const double v = chroma_gain() / (2 * (1 - r));
    return {{{y * r, y * g, y * b, black()},
             {-u * r, -u * g, u * (1 - b), 128 * level()},
             {v * (1 - r), -v * g, -v * b, 128 * level()}}};
  }
  Affine decoder() const {
    const auto [r, g, b] = luma();
    const double y = 1 / luma_gain();
    const double u = 2 * (1 - b) / chroma_gain();
    const double v = 2 * (1 - r) / chroma_gain();
    return after({{{y, 0, v, 0}, {y, -u * b / g, -v * r / g, 0}, {y, u, 0, 0}}},
                 {{{1, 0, 0, -black()}, {0, 1, 0, -128 * level()}, {0, 0, 1, -128 * level()}}});
  }
};

struct Component {
  size_t plane = 0;
  Index channel = 0;
};

struct Source {
  std::string model;
  std::vector<Component> colors;
  std::optional<Component> alpha;
};

Source source_of(const Dataset& input) {
  const Index channels = input.color_channels(0);
  const bool planar = input.find("Y") == 0 && input.find("Cb") == 1 && input.find("Cr") == 2;
  Source source{
      planar ? "ycbcr" : input.metadata.text(meta::color_model, channels == 1 ? "gray" : "rgb"),
      {},
      {}};
  if (channels == 1 && !planar) source.model = "gray";
  const Index expected = source.model == "cmyk" ? 4 : 3;
  const size_t planes = input.planes.size() - (input.find("alpha") >= 0 ? 1 : 0);
  if (planes != (planar ? 3 : 1) || (source.model != "gray" && !planar && channels != expected)) {
    fail("the data is not grey, RGB, CMYK or YCbCr; 'select' the channels or the plane first");
  }
  for (Index i = 0; i < (source.model == "gray" ? 1 : expected); ++i) {
    source.colors.push_back(planar ? Component{static_cast<size_t>(i), 0} : Component{0, i});
  }
  if (input.find("alpha") >= 0) source.alpha = {static_cast<size_t>(input.find("alpha")), 0};
  if (channels < input.planes[0].box.size('c')) source.alpha = {0, channels};
  return source;
}

/// Output sample i stands at scale * i + offset on an input plane; a tent of this half-width
/// interpolates there, or averages if the output is coarser.
struct Tent {
  double scale = 1;
  double offset = 0;

  Tent(Siting input, Siting output)
      : scale(output.scale / input.scale), offset((output.offset - input.offset) / input.scale) {}
  bool is_identity() const { return scale == 1 && offset == 0; }
  double radius() const { return std::max(scale, 1.0); }
  double center(Index i) const { return scale * static_cast<double>(i) + offset; }
  Index first(Index i) const { return static_cast<Index>(std::floor(center(i) - radius())) + 1; }
  Index taps() const { return is_identity() ? 1 : static_cast<Index>(std::ceil(2 * radius())); }
  double weight(Index i, Index tap) const {
    return std::max(0.0, 1 - std::abs(static_cast<double>(first(i) + tap) - center(i)) / radius()) /
           radius();
  }
};

/// `in` (yx) on the grid of `out`.
template <class Real>
void resample(const View<const Real>& in, const View<Real>& out, Tent down, Tent across,
              Real* line) {
  const Index width = in.size('x');
  for (Index y = 0; y < out.size('y'); ++y) {
    std::fill_n(line, width, Real{0});
    for (Index tap = 0; tap < down.taps(); ++tap) {
      const Real* row = in.row(down.first(out.begin('y') + y) + tap - in.begin('y'));
      const auto weight = static_cast<Real>(down.weight(out.begin('y') + y, tap));
      for (Index x = 0; x < width; ++x) line[x] += weight * row[x];
    }
    // The weights repeat every few samples.
    const auto period = static_cast<Index>(std::max(1.0, std::round(1 / across.scale)));
    const auto stride = static_cast<Index>(std::max(1.0, std::round(across.scale)));
    Real* const target = out.row(y);
    std::fill_n(target, out.size('x'), Real{0});
    for (Index phase = 0; phase < std::min(period, out.size('x')); ++phase) {
      for (Index tap = 0; tap < across.taps(); ++tap) {
        const auto weight = static_cast<Real>(across.weight(out.begin('x') + phase, tap));
        const Real* from = line + across.first(out.begin('x') + phase) + tap - in.begin('x');
        for (Index x = phase; x < out.size('x'); x += period, from += stride)
          target[x] += weight * *from;
      }
    }
  }
}

/// One output plane: each channel is a row of weights on the colours, or the alpha.
struct Recipe {
  Source source;
  std::vector<std::array<double, 4>> rows;
  bool with_alpha = false;
  double top = 255;
  std::vector<std::pair<Tent, Tent>> tents;  // for each input plane

  template <class Real>
  View<const Real> on_output_grid(const Tile& tile, Component component) const {
    const View<const Real> in = tile.input<Real>(component.plane).slice('c', component.channel);
    const auto [down, across] = tents[component.plane];
    if (down.is_identity() && across.is_identity()) return in;
    const View<Real> out = tile.scratch<Real>(Box(tile.box()).erase('c'));
    Real* const line = tile.scratch<Real>(in.size('x'));
    for_each_slice(
        "yx",
        [&, down = down, across = across](const View<Real>& to, const View<const Real>& from) {
          resample(from, to, down, across, line);
        },
        out, in);
    return out;
  }

  template <class Real>
  void run(const Tile& tile) const {
    std::vector<View<const Real>> in;
    in.reserve(source.colors.size());
    for (const Component component : source.colors)
      in.push_back(on_output_grid<Real>(tile, component));
    in.resize(4, in[0]);
    const View<Real> out = tile.output<Real>();
    const bool inks = source.model == "cmyk";
    for (Index c = 0; c < std::ssize(rows); ++c) {
      std::array<Real, 4> w{};
      std::transform(rows[c].begin(), rows[c].end(), w.begin(),
                     [](double v) { return static_cast<Real>(v); });
      const auto full = static_cast<Real>(top);
      const auto mix = [&](Index length, Real* to, const Real* a, const Real* b, const Real* d,
                           const Real* k) {
        for (Index i = 0; i < length && !inks; ++i)
          to[i] = w[0] * a[i] + w[1] * b[i] + w[2] * d[i] + w[3];
        for (Index i = 0; i < length && inks; ++i) {
          to[i] = (w[0] * (full - a[i]) + w[1] * (full - b[i]) + w[2] * (full - d[i])) *
                      (1 - k[i] / full) +
                  w[3];
        }
      };
      for_each_row(mix, out.slice('c', c), in[0], in[1], in[2], in[3]);
    }
    if (with_alpha)
      copy(on_output_grid<Real>(tile, source.alpha.value()), out.slice('c', std::ssize(rows)));
  }
};

void add_plane(Plan& plan, Plane plane, Recipe recipe) {
  const Dataset& input = plan.input();
  plane.type = plan.real_type(input.planes[0].type);
  Task& task = plan.task().write(0, plan.output().planes.size()).uncut("c");
  for (size_t index = 0; index < input.planes.size(); ++index) {
    const Tent down(siting(input.planes[index], 'y'), siting(plane, 'y'));
    const Tent across(siting(input.planes[index], 'x'), siting(plane, 'x'));
    recipe.tents.emplace_back(down, across);
    TaskInput& read = task.read(0, index, plane.type).everywhere("c").require_finite(false);
    if (down.is_identity() && across.is_identity()) continue;
    read.border(Border::edge).mapped("yx", [down, across](const Box& tile, Box& region) {
      for (const auto& [axis, tent] : {std::pair('y', down), std::pair('x', across)}) {
        const Index first = tent.first(tile.begin(axis));
        region.set(axis, first, tent.first(tile.end(axis) - 1) + tent.taps() - first);
      }
    });
  }
  task.run_real([recipe]<class Real>(const Tile& tile) { recipe.template run<Real>(tile); });
  plan.output().planes.push_back(std::move(plane));
}

void add_video_planes(Plan& plan, const Plane& base, Recipe recipe, const Affine& map) {
  const std::string& subsampling = plan.text("subsampling");
  for (size_t i = 0; i < 3; ++i) {
    Plane plane = base;
    plane.name = std::array{"Y", "Cb", "Cr"}[i];
    for (const char axis : std::string(i == 0 || subsampling == "444" ? "" : "xy")
                               .substr(0, subsampling == "422" ? 1 : 2)) {
      plane.box.resize(axis, divide_up(plane.box.size(axis), 2));
      plane.metadata.set(meta::subsampling(axis), 2);
      if (axis == 'x') plane.metadata.set(meta::siting('x'), 0);  // as MPEG-2 and later have it
    }
    recipe.rows = {map[i]};
    add_plane(plan, plane, recipe);
  }
  if (!recipe.source.alpha) return;
  Plane plane = base;
  plane.name = "alpha";
  add_plane(plan, plane, {recipe.source, {}, true, recipe.top, {}});
}

void plan_color(Plan& plan) {
  const Dataset& input = plan.input();
  const Values& tags = input.metadata;
  const Source source = source_of(input);
  const std::string& target = plan.text("to");
  Plane base = input.planes[0];
  base.box.erase('c');
  if (!base.box.has('y') || !base.box.has('x'))
    fail("the data is no picture: ", base.box.describe());

  const bool is_video = source.model == "ycbcr" || base.name == "Y";
  const bool large = base.box.size('y') > 576 && base.box.has('t');
  std::string matrix = plan.text("matrix");
  if (matrix == "auto") matrix = large ? "bt709" : "smpte170m";
  const double top = nominal_range(base).second;
  // What the user gives describes the result if that is YCbCr, and otherwise the input.
  const bool overrides = target != "ycbcr";
  const meta::ColorRange range =
      tags.get(meta::color_range, is_video ? meta::ColorRange::limited : meta::ColorRange::full);
  const Coding from{
      overrides && !plan.is("matrix", "auto") ? matrix : tags.get(meta::color_matrix, matrix),
      overrides && !plan.is("range", "auto") ? plan.is("range", "limited")
                                             : range == meta::ColorRange::limited,
      top};
  const Coding to{plan.is("matrix", "auto") && source.model == "ycbcr" ? from.matrix : matrix,
                  plan.is("range", "auto") ? from.limited || source.model != "ycbcr"
                                           : plan.is("range", "limited"),
                  top};

  Affine map = source.model == "ycbcr" ? from.decoder() : identity;
  if (source.model == "gray") {
    const double gain = 1 / from.luma_gain();
    map.fill({gain, 0, 0, -gain * from.black()});
  }
  Values& metadata = plan.output().metadata = tags;
  metadata.erase(meta::color_alpha)
      .erase(meta::all_channels)
      .erase(meta::color_separate)
      .erase(meta::color_range)
      .erase(meta::color_matrix)
      .set(meta::color_model, plan.get(meta::Key<meta::ColorModel>("to")).value());
  if (source.model != target && (source.model != "ycbcr" || target != "rgb"))
    metadata.erase(meta::color_icc);
  if (target == "ycbcr") {
    metadata.set(meta::color_matrix, to.matrix)
        .set(meta::color_range, to.limited ? meta::ColorRange::limited : meta::ColorRange::full);
    return add_video_planes(plan, base, {source, {}, false, top, {}}, after(to.encoder(), map));
  }
  Recipe recipe{source, {map.begin(), map.end()}, source.alpha.has_value(), top, {}};
  if (target == "gray") recipe.rows = {after(Coding{to.matrix, false, top}.encoder(), map)[0]};
  const Index channels = std::ssize(recipe.rows) + (source.alpha ? 1 : 0);
  if (channels > 1) base.box.insert(base.box.rank, 'c', channels);
  if (source.alpha) metadata.set(meta::color_alpha, true);
  if (is_video) metadata.set(meta::color_range, meta::ColorRange::full);
  base.name = "data";
  add_plane(plan, base, recipe);
}

}  // namespace

Op color_op() {
  return {.name = "color",
          .help =
              "Convert between grey, RGB and YCbCr\n"
              "The input may also be CMYK. Chroma is interpolated linearly at its siting. The "
              "bit depth, primaries and transfer curve stay as they are.",
          .example = "generate pattern=clip color=ycbcr color to=rgb",
          .parameters = {choice("to", "gray rgb ycbcr", "The new colour model").required(),
                         choice("matrix", "auto smpte170m bt709 bt2020nc",
                                "Of the YCbCr side. auto follows the tags; without any, it is "
                                "bt709 for clips above 576 rows, else smpte170m (BT.601)")
                             .initial("auto"),
                         choice("range", "auto limited full",
                                "Of the YCbCr side. auto follows the tags, or else is limited")
                             .initial("auto"),
                         choice("subsampling", "420 422 444", "Of the chroma planes that are made")
                             .initial("420")},
          .plan = plan_color};
}

}  // namespace sigloom::core
