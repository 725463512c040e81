#include "common/files/clip.hpp"

#include <cmath>
#include <sigloom/geometry.hpp>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "common/files/picture.hpp"

namespace sigloom::files {
namespace {

/// A box of frames as "tyxc", whatever its axes are called; any axis may count the frames.
std::string clip_axes(const Box& box) {
  std::string axes = inner_axes(box);
  while (axes.size() > 3) {
    const auto unit = std::find_if(axes.begin() + 1, axes.end() - 2,
                                   [&box](char axis) { return box.size(axis) == 1; });
    if (unit == axes.end() - 2) break;
    axes.erase(unit);
  }
  return (axes.size() == 2 ? "#" : "") + axes + 'c';
}

Box clip_box(const Plane& plane, std::string_view format) {
  const std::string axes = clip_axes(plane.box);
  if (axes.size() != 4 || plane.box.count() == 0 || plane.box.axes[0] == 'c') {
    fail(format, " holds a sequence of pictures, but the data is ", plane.box.describe(),
         "; write .npz, or `select` or `transpose` it into tyx");
  }
  const Box& box = plane.box;
  return {"tyxc", {box.size(axes[0]), box.size(axes[1]), box.size(axes[2]), box.size('c')}};
}

int chroma_shift(const Plane& chroma, char axis, Index luma_length, Index chroma_length) {
  const double stated = siting(chroma, axis).scale;
  const int likely = stated == 4 ? 2 : static_cast<int>(stated == 2);
  for (const int shift : {likely, 0, 1, 2}) {
    if (divide_up(luma_length, 1 << shift) == chroma_length) return shift;
  }
  fail("a chroma plane of ", chroma_length, " samples along ", axis, " does not fit a luma of ",
       luma_length, "; write .npz");
}

void identify_planes(Clip& clip, const Dataset& dataset, std::string_view format) {
  std::vector<std::string> names;
  names.reserve(dataset.planes.size());
  for (const Plane& plane : dataset.planes) names.push_back(plane.name);
  clip.alpha = names.back() == "alpha";
  const bool chroma = names.size() - clip.alpha == 3 && names[1] == "Cb" && names[2] == "Cr";
  if (!chroma && names.size() - clip.alpha != 1) {
    fail(format, " holds the planes Y, Cb and Cr, but the data has ", list_names(names),
         "; write .npz, or first use `select plane=", names[0], "`");
  }
  if (!chroma) return;
  const Plane& blue = dataset.planes[1];
  const Box box = clip_box(blue, format);
  clip.colors = Colors::ycbcr;
  clip.chroma_shift_x = chroma_shift(blue, 'x', clip.width, box.size('x'));
  clip.chroma_shift_y = chroma_shift(blue, 'y', clip.height, box.size('y'));
  clip.cosited_x = clip.chroma_shift_x > 0 && blue.metadata.get(meta::siting('x'), 1) < 0.25;
  clip.cosited_y = clip.chroma_shift_y > 0 && blue.metadata.get(meta::siting('y'), 1) < 0.25;
}

void identify_channels(Clip& clip, const Dataset& dataset, Index channels,
                       std::string_view format) {
  const std::string model = dataset.metadata.text(meta::color_model, channels > 2 ? "rgb" : "");
  clip.alpha = channels == 4 || (channels == 2 && dataset.metadata.get(meta::color_alpha, false));
  if (channels > 2) clip.colors = model == "ycbcr" ? Colors::ycbcr : Colors::rgb;
  if (clip.components() != channels || model == "cmyk") {
    fail(format, " cannot hold these ", channels, " channels; write .npz or .tif, or `select` one");
  }
}

}  // namespace

Box Clip::component_box(int component) const {
  if (colors != Colors::ycbcr || component == 0 || component == 3) return {"yx", {height, width}};
  return {"yx", {divide_up(height, 1 << chroma_shift_y), divide_up(width, 1 << chroma_shift_x)}};
}

Index Clip::frame_bytes() const {
  Index samples = 0;
  for (int i = 0; i < components(); ++i) samples += component_box(i).count();
  return samples * size_of(type());
}

void describe_clip(Dataset& dataset, const Clip& clip) {
  const int bits = clip.bits % 8 == 0 ? 0 : clip.bits;
  if (clip.colors == Colors::rgb) {
    const Box box("tyxc", {clip.frames, clip.height, clip.width, clip.components()});
    dataset.planes.push_back(Plane::stored("data", box, clip.type(), bits));
    dataset.metadata.set(meta::color_model, meta::ColorModel::rgb);
    if (clip.alpha) dataset.metadata.set(meta::color_alpha, true);
    return;
  }
  dataset.metadata.set(meta::color_model, clip.colors == Colors::gray ? meta::ColorModel::gray
                                                                      : meta::ColorModel::ycbcr);
  for (int i = 0; i < clip.components(); ++i) {
    const bool is_alpha = clip.alpha && i + 1 == clip.components();
    Plane plane =
        Plane::stored(is_alpha ? "alpha" : std::array{"Y", "Cb", "Cr"}[i],
                      clip.component_box(i).insert(0, 't', clip.frames), clip.type(), bits);
    const auto subsample = [&plane](char axis, int shift, bool cosited) {
      if (shift > 0) plane.metadata.set(meta::subsampling(axis), 1 << shift);
      if (shift > 0 && cosited) plane.metadata.set(meta::siting(axis), 0);
    };
    if (i > 0 && !is_alpha) {
      subsample('y', clip.chroma_shift_y, clip.cosited_y);
      subsample('x', clip.chroma_shift_x, clip.cosited_x);
    }
    dataset.planes.push_back(std::move(plane));
  }
}

Clip clip_of(const Dataset& dataset, std::string_view format) {
  const Plane& first = dataset.planes.at(0);
  const Box box = clip_box(first, format);
  Clip clip{box.size('t'), box.size('y'), box.size('x')};
  if (dataset.planes.size() == 1) {
    identify_channels(clip, dataset, box.size('c'), format);
  } else {
    identify_planes(clip, dataset, format);
    for (int i = 0; i < clip.components(); ++i) {
      const Box expected = clip.component_box(i).insert(0, 't', clip.frames).insert(3, 'c', 1);
      if (clip_box(dataset.planes[i], format) != expected || dataset.planes[i].type != first.type) {
        fail("the planes differ in size or sample type in a way that ", format,
             " cannot hold; write .npz");
      }
    }
  }
  if (first.type != Type::uint8 && first.type != Type::uint16) {
    fail_type(first.type, format, "uint8 or uint16");
  }
  if (first.type == Type::uint16) {
    clip.bits = first.source_type == first.type && first.source_bits > 8 ? first.source_bits : 16;
  }
  return clip;
}

Clip prepare_clip(const File& file, const Dataset& dataset, std::string_view format) {
  const Clip clip = clip_of(dataset, format);
  if (clip_axes(dataset.planes[0].box)[0] == '#') file.set_granule(dataset.slice_count());
  return clip;
}

Index frames_in(const Slab& slab) {
  const Box box = slab.plane().region();
  return box.size(clip_axes(box)[0]);
}

AnyView component_of(const Slab& slab, Index frame, int component) {
  const bool planar = slab.plane_count() > 1;
  const AnyView plane = slab.plane(planar ? component : 0);
  AnyView view = arrange(plane, clip_axes(plane.region()));
  view.data = view.as_chars().row(frame, 0, 0, planar ? 0 : component);
  view.box = Box("yx", {view.box.shape[1], view.box.shape[2]});
  view.stride[0] = view.stride[1];
  view.stride[1] = view.stride[2];
  return view;
}

/// The convergents of the continued fraction.
Ratio as_ratio(double value, int largest) {
  if (!(value > 1.0 / largest && value < largest)) return {0, 1};
  std::array<double, 2> previous{0, 1};
  std::array<double, 2> current{1, 0};
  for (double rest = value; std::abs(current[0] - value * current[1]) > 1e-12 * current[0];) {
    const double whole = std::floor(rest + 1e-9);
    const std::array next{whole * current[0] + previous[0], whole * current[1] + previous[1]};
    if (!(std::max(next[0], next[1]) <= largest && whole >= 0)) break;
    previous = std::exchange(current, next);
    rest = 1 / (rest - whole);
  }
  return {static_cast<int>(current[0]), static_cast<int>(current[1])};
}

Ratio frame_rate(const File& file, const Values& metadata) {
  const double interval =
      metadata.get(meta::spacing('t'), 0) * unit_size(metadata.get(meta::unit('t'), ""));
  double rate = interval > 0 ? 1 / interval : 0;
  if (const auto stated = metadata.get(meta::time_rate)) rate = stated->value();
  const Ratio ratio = as_ratio(file.number("rate", rate), 1 << 24);
  return ratio.first > 0 ? ratio : Ratio{25, 1};
}

std::vector<double> frame_times(const File& file, const Values& metadata, Index frames) {
  const Value* const stamps = metadata.find(meta::time_stamps);
  const Value* const base = metadata.find(meta::time_base);
  if (file.has("rate") || !stamps || !base || std::ssize(stamps->numbers) != frames ||
      base->numbers.size() != 2)
    return {};
  if (!std::ranges::all_of(base->numbers,
                           [](double term) { return term >= 1 && term <= INT32_MAX; }))
    return {};
  std::vector<double> times;
  for (const double stamp : stamps->numbers) {
    const double time = stamp * base->numbers[0] / base->numbers[1];
    if (!(std::abs(time) < 1e9) || (!times.empty() && time <= times.back())) return {};
    times.push_back(time);
  }
  return times;
}

std::vector<Index> fixed_rate_repeats(const std::vector<double>& times, Ratio rate,
                                      std::string_view format, const Host& host) {
  // In frames. Above a half, so that jitter does not repeat one frame and drop the next.
  constexpr double slack = 0.7;
  const double per_second = static_cast<double>(rate.first) / rate.second;
  std::vector<Index> repeats(times.size(), 1);
  Index repeated = 0;
  Index dropped = 0;
  for (Index i = 1, shown = 0, slot = 1; i < std::ssize(times); ++i) {
    const double late = (times[i] - times[0]) * per_second - slot;
    if (late < -slack) {
      repeats[i] = 0;
      ++dropped;
      continue;
    }
    const Index gap = late > slack ? std::llround(late) : 0;
    repeats[shown] += gap;
    repeated += gap;
    slot += gap + 1;
    shown = i;
  }
  if (repeated + dropped == 0) return {};
  host.warn(concat(format, " has a fixed rate here, ", per_second,
                   " frames a second; to follow the clip's timestamps, frames are repeated (",
                   repeated, ") and left out (", dropped, "); .mkv and .mp4 keep each as it is"));
  return repeats;
}

std::string_view usual_matrix(const Clip& clip) {
  return clip.height > 576 ? "bt709" : "smpte170m";
}

void settle_matrix(const Clip& clip, Values& metadata) {
  if (clip.colors == Colors::ycbcr && !metadata.has(meta::color_matrix))
    metadata.set(meta::color_matrix, usual_matrix(clip));
}

bool needs_color_tags(const Clip& clip, const Values& metadata) {
  std::string matrix = metadata.text(meta::color_matrix, usual_matrix(clip));
  if (matrix == "bt470bg") matrix = "smpte170m";
  return (clip.colors == Colors::ycbcr && matrix != usual_matrix(clip)) ||
         metadata.is(meta::color_transfer, "smpte2084") ||
         metadata.is(meta::color_transfer, "arib-std-b67");
}

}  // namespace sigloom::files
