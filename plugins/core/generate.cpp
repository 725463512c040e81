#include <cmath>
#include <numbers>
#include <sigloom/geometry.hpp>

#include "core/ops.hpp"
#include "core/patterns.hpp"
#include "core/shared.hpp"

namespace sigloom::core {
namespace {

enum class Pattern { scene, phantom, zone_plate, impulse, constant };

struct Painter {
  Pattern pattern = Pattern::scene;
  Point size;
  bool flat = false;   // a signal, which is a row through the house
  bool solid = false;  // it has the axis z
  double value = 1;
  double gain = 1;  // from 8-bit levels
  bool whole = false;

  Color at(const Point& index, const Moment& moment) const {
    const Point offset{index.x - (size.x - 1) / 2, index.y - (size.y - 1) / 2,
                       index.z - (size.z - 1) / 2};
    const double unit = 2 / (flat ? size.x : std::min(size.x, size.y));
    Point point{offset.x * unit, flat ? 0.2 : offset.y * unit, offset.z * unit};
    double grey = value;
    switch (pattern) {
      case Pattern::scene: return scene(point, moment, 1.2 * unit);
      case Pattern::phantom:
        point.z = 2 * offset.z / size.z;
        grey = phantom(point, solid);
        break;
      case Pattern::zone_plate: {
        // The local frequency reaches half a cycle a sample at the nearest edge.
        const double squared = offset.x * offset.x + offset.y * offset.y + offset.z * offset.z;
        grey = 127.5 + 127.5 * std::cos(std::numbers::pi * squared * unit / 2);
        break;
      }
      case Pattern::impulse: {
        const bool middle = index.x == std::floor(size.x / 2) &&
                            index.y == std::floor(size.y / 2) && index.z == std::floor(size.z / 2);
        grey = middle ? value : 0;
        break;
      }
      case Pattern::constant: break;
    }
    return {grey, grey, grey};
  }
};

/// One output sample as a mix of red, green and blue, and an offset.
using Mix = std::array<double, 4>;

/// BT.601, in the limited range.
constexpr std::array<Mix, 3> video_mixes{{{0.256788, 0.504129, 0.097906, 16},
                                          {-0.148223, -0.290993, 0.439216, 128},
                                          {0.439216, -0.367788, -0.071427, 128}}};

template <class Real>
void paint(const Painter& painter, const std::vector<Mix>& mixes, const Plane& plane,
           const Tile& tile) {
  const Siting along_x = siting(plane, 'x');
  const Siting along_y = siting(plane, 'y');
  const auto row = [&](const Box& position, const View<Real>& out) {
    const auto index = [&](char axis) { return static_cast<double>(position.begin(axis)); };
    const Moment moment(index('t'));
    Point point{0, along_y.scale * index('y') + along_y.offset, index('z')};
    for (Index i = 0; i < out.box.shape[1]; ++i) {
      point.x = along_x.scale * static_cast<double>(out.box.origin[1] + i) + along_x.offset;
      const Color color = painter.at(point, moment);
      for (Index c = 0; c < out.box.shape[0]; ++c) {
        const Mix& mix = mixes[c];
        const double value =
            painter.gain * (mix[0] * color[0] + mix[1] * color[1] + mix[2] * color[2] + mix[3]);
        out(c, i) = static_cast<Real>(painter.whole ? std::rint(value) : value);
      }
    }
  };
  for_each_slice_at("cx", row, tile.output<Real>());
}

Box box_of(const Plan& plan) {
  const bool clip = plan.is("pattern", "clip");
  std::vector<Index> size = clip ? std::vector<Index>{16, 144, 176} : std::vector<Index>{256, 256};
  if (plan.has("size")) size = plan.integers("size");
  if (clip && size.size() == 2) size.insert(size.begin(), 16);
  if (size.size() > 4 || (clip && size.size() != 3)) {
    refuse("size", "'size' takes ", clip ? "[t, y, x] for a clip" : "one to four lengths");
  }
  return {clip ? "tyx" : std::string_view("tzyx").substr(4 - size.size()), size};
}

Painter painter_of(const Plan& plan, const Box& box) {
  const auto size = [&box](char axis) { return static_cast<double>(box.size(axis)); };
  Painter painter{Pattern::scene,
                  {size('x'), size('y'), size('z')},
                  !box.has('y'),
                  box.has('z'),
                  plan.number("value")};
  if (plan.is("pattern", "phantom")) painter.pattern = Pattern::phantom;
  if (plan.is("pattern", "zone_plate")) painter.pattern = Pattern::zone_plate;
  if (plan.is("pattern", "impulse")) painter.pattern = Pattern::impulse;
  if (plan.is("pattern", "constant")) painter.pattern = Pattern::constant;
  return painter;
}

void plan_generate(Plan& plan) {
  Box box = box_of(plan);
  Painter painter = painter_of(plan, box);
  const bool in_levels =
      painter.pattern == Pattern::scene || painter.pattern == Pattern::zone_plate;
  Type stored = type_named(plan.text("type"));
  if (stored == Type::none) stored = in_levels ? Type::uint8 : plan.real_type();
  painter.whole = is_integer(stored);
  if (in_levels && stored == Type::uint16) painter.gain = plan.is("color", "ycbcr") ? 256 : 257;
  if (painter.pattern == Pattern::phantom && painter.whole)
    painter.gain = stored == Type::uint8 ? 255 : 65535;

  Dataset& output = plan.output();
  const auto add_plane = [&](const char* name, const Box& shape, const std::vector<Mix>& mixes,
                             bool halved) {
    Plane& plane = output.add(name, shape, plan.real_type(stored));
    plane.source_type = stored;
    if (halved) plane.metadata.set(meta::subsampling('y'), 2).set(meta::subsampling('x'), 2);
    plan.task()
        .write(0, output.planes.size() - 1)
        .uncut("c")
        .run_real([painter, mixes, plane]<class Real>(const Tile& tile) {
          paint<Real>(painter, mixes, plane, tile);
        });
  };
  if (plan.is("color", "ycbcr")) {
    if (!box.has('y')) refuse("color", "ycbcr needs a picture, not a signal");
    add_plane("Y", box, {video_mixes[0]}, false);
    box.resize('y', divide_up(box.size('y'), 2)).resize('x', divide_up(box.size('x'), 2));
    add_plane("Cb", box, {video_mixes[1]}, true);
    add_plane("Cr", box, {video_mixes[2]}, true);
    output.metadata.set(meta::color_range, meta::ColorRange::limited)
        .set(meta::color_matrix, "smpte170m");
  } else if (plan.is("color", "rgb")) {
    add_plane("data", box.insert(box.rank, 'c', 3), {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}},
              false);
  } else {
    add_plane("data", box,
              {painter.pattern == Pattern::scene ? Mix{0.299, 0.587, 0.114, 0} : Mix{1, 0, 0, 0}},
              false);
  }
  output.metadata.set(meta::color_model, plan.get(meta::Key<meta::ColorModel>("color")).value());
  if (box.has('t')) output.metadata.set(meta::time_rate, meta::Ratio{25, 1});
}

}  // namespace

Op generate_op() {
  return {
      .name = "generate",
      .help =
          "Make a test picture, volume, clip or signal\n"
          "The scene, the moving clip and the zone plate span 0 to 255. The Shepp-Logan "
          "phantom has densities from 0 to 1, or the range of an integer type.",
      .example = "generate pattern=clip size=[8,72,88] color=ycbcr",
      .inputs = {},
      .parameters =
          {choice("pattern", "scene clip phantom zone_plate impulse constant", "What to draw")
               .initial("scene"),
           integer("size",
                   "[x], [y,x], [z,y,x] or [t,z,y,x]; for a clip, [t,y,x]. "
                   "The default is [256,256], or [16,144,176]")
               .range(1, 1e9)
               .list(),
           choice("color", "gray rgb ycbcr", "ycbcr is 4:2:0 in the limited range").initial("gray"),
           choice("type", "auto uint8 uint16 float32 float64",
                  "auto is uint8 for the scene, clip and zone plate, else float32")
               .initial("auto"),
           number("value", "Of the constant, or of the impulse at index size/2").initial("1")},
      .plan = plan_generate};
}

}  // namespace sigloom::core
