#include <algorithm>
#include <memory>
#include <sigloom/axes.hpp>

#include "common/grid/channels.hpp"
#include "common/grid/grid.hpp"
#include "core/fields.hpp"
#include "core/ops.hpp"
#include "core/shared.hpp"

namespace sigloom::core {
namespace {

/// The input index of each output index: first + step * i, or else a list.
struct Picks {
  Index first = 0;
  Index step = 1;
  Index count = 0;
  std::vector<Index> list;

  Index at(Index i) const { return list.empty() ? first + step * i : list[i]; }
  std::pair<Index, Index> bounds(Index begin, Index end) const {
    if (list.empty()) return std::minmax({at(begin), at(end - 1)});
    const auto [lowest, highest] = std::minmax_element(list.begin() + begin, list.begin() + end);
    return {*lowest, *highest};
  }
};

Picks picks_of(const Plan& plan, char axis, Index length) {
  if (!plan.has("index"))
    return {0, plan.integer("every"), divide_up(length, plan.integer("every")), {}};
  std::vector<Index> list = plan.integers("index");
  if (length == open_length) {
    if (std::ranges::min(list) < 0) fail("the end of a pipe is unknown");
    length = plan.available(0, std::ranges::max(list) + 1);
  }
  for (Index& index : list) {
    if (index < -length || index >= length) {
      refuse("index", "the index ", index, " is outside the ", length, " samples along ", axis);
    }
    if (index < 0) index += length;
  }
  Picks picks{list[0], list.size() > 1 ? list[1] - list[0] : 1, std::ssize(list), {}};
  for (Index i = 0; i < picks.count && picks.list.empty(); ++i) {
    if (picks.at(i) != list[i]) picks.list = list;
  }
  return picks;
}

std::vector<size_t> chosen_planes(const Plan& plan) {
  const Dataset& input = plan.input();
  std::vector<size_t> planes;
  std::string names;
  for (size_t index = 0; index < input.planes.size(); ++index) {
    names += (index > 0 ? ", " : "") + input.planes[index].name;
    if (!plan.has("plane")) planes.push_back(index);
  }
  for (const std::string& name :
       plan.has("plane") ? plan.texts("plane") : std::vector<std::string>()) {
    if (input.find(name) < 0)
      refuse("plane", "there is no plane '", name, "'; the data has ", names);
    if (std::ranges::count(planes, input.find(name)) > 0)
      refuse("plane", "'", name, "' is given twice");
    planes.push_back(input.find(name));
  }
  if (planes.empty()) refuse("plane", "'plane' is empty");
  return planes;
}

/// The first plane chosen becomes the grid that the metadata speaks of.
void describe_planes(Dataset& output, const Dataset& input) {
  if (output.planes.size() == input.planes.size()) return;
  Plane& first = output.planes[0];
  if (output.planes.size() == 1) {
    GridMap map;
    for (const char axis : {'y', 'x'})
      map.along(axis, siting(first, axis).scale, siting(first, axis).offset);
    grid::move(output.metadata, map);
    first.metadata.erase("subsampling").erase("siting");
  }
  if (input.metadata.is(meta::color_model, meta::ColorModel::ycbcr) && output.find("Cr") < 0) {
    output.metadata.erase(meta::color_matrix).set(meta::color_model, meta::ColorModel::gray);
  }
  if (output.planes.size() == 1 && output.kind == "array" && first.name != "Y") first.name = "data";
}

void describe_picks(Dataset& output, char axis, const Picks& picks, Index length) {
  Values& metadata = output.metadata;
  const grid::Source source = [&picks](Index i) { return picks.at(i); };
  if (picks.list.empty() && picks.step != 0) {
    grid::keep(metadata, axis, picks.first, picks.count, picks.step);
  } else {
    grid::pick_slice_labels(metadata, axis, picks.count, source);
    if (axis == 't') metadata.erase(meta::time_stamps).erase(meta::origin('t'));
    if (axis != 't') forget_grid(metadata, {&axis, 1});
  }
  const bool same = picks.list.empty() && picks.first == 0 && picks.step == 1;
  // Without their stamps, the frames no longer have a place in the source's sound.
  if (axis == 't' && !(same && picks.count == length) && !metadata.has(meta::time_stamps))
    metadata.erase("local.video.span");
  if (axis != 'c' || (same && picks.count == length)) return;
  const bool drops_alpha =
      same && picks.count == length - 1 && metadata.get(meta::color_alpha, false);
  const Values old = metadata;
  metadata.erase(drops_alpha ? meta::color_alpha : meta::all_color);
  grid::copy_channels(old, source, metadata, 0, picks.count);
  Plane& plane = output.planes[0];
  const std::vector<double> windows = grid::display_windows(plane);
  if (windows.empty()) return;
  std::vector<double> kept(2 * picks.count);
  for (Index i = 0; i < 2 * picks.count; ++i) kept[i] = windows[2 * source(i / 2) + i % 2];
  plane.metadata.set(meta::range_display, kept);
}

void pick(Task& task, char axis, const std::shared_ptr<const Picks>& picks) {
  task.input().mapped({&axis, 1}, [axis, picks](const Box& tile, Box& region) {
    const auto [lowest, highest] = picks->bounds(tile.begin(axis), tile.end(axis));
    region.set(axis, lowest, highest - lowest + 1);
  });
  task.run([axis, picks](const Tile& tile) {
    const AnyView out = tile.any_output();
    AnyView in = tile.any_input();
    const Box box = out.box;
    const Index run = picks->list.empty() ? box.size(axis) : 1;
    for (Index i = box.begin(axis); i < box.end(axis); i += run) {
      AnyView part = in.crop(in.region().set(axis, picks->at(i), 1));
      part.stride[part.region().find(axis)] *= picks->step;
      part.box = part.region().set(axis, i, run);
      copy(part, out.crop(Box(box).set(axis, i, run)));
    }
  });
}

void plan_select(Plan& plan) {
  const Dataset& input = plan.input();
  Dataset& output = plan.output() = input;
  const std::vector<size_t> planes = chosen_planes(plan);
  output.planes.clear();
  for (const size_t index : planes) {
    Task& task = plan.task().write(0, output.planes.size());
    output.planes.push_back(input.planes[index]);
    task.read(0, index, input.planes[index].type).require_finite(false);
    task.run([](const Tile& tile) { copy(tile.any_input(), tile.any_output()); });
    if (!plan.has("index") && !plan.has("every")) continue;
    const Box& first = input.planes[planes[0]].box;
    if (first.rank == 0) fail("a single value has no axis to select along");
    const char axis = chosen_axis(plan, "axis", first.names(), first.axes[0]);
    Box& box = output.planes.back().box;
    if (!box.has(axis) || box.size(axis) != first.size(axis)) {
      fail("the planes differ in length along ", axis, "; choose one with 'plane', or use 'crop'");
    }
    const auto picks = std::make_shared<const Picks>(picks_of(plan, axis, box.size(axis)));
    if (index == planes[0]) describe_picks(output, axis, *picks, box.size(axis));
    if (index == planes[0])
      follow_fields(plan, axis, picks->first, picks->list.empty() ? picks->step : 0);
    box.resize(axis, picks->count);
    if (picks->count == 1 && plan.has("index") && input.kind != "table") box.erase(axis);
    if (axis == 't' && !box.has('t')) output.metadata.erase(meta::all_time);
    pick(task, axis, picks);
  }
  describe_planes(output, input);
}

void check_select(const Values& parameters) {
  if (parameters.has("index") && parameters.has("every"))
    refuse("every", "give 'index' or 'every', not both");
  if (!parameters.has("index") && !parameters.has("every") &&
      (parameters.has("axis") || !parameters.has("plane"))) {
    refuse("index", "give 'index', 'every' or 'plane'");
  }
}

}  // namespace

Op select_op() {
  return {
      .name = "select",
      .help =
          "Keep some frames, slices, channels, planes or columns\nA single index removes the axis.",
      .example = "generate pattern=clip select axis=t index=2:10:2",
      .inputs = {Port("image", "The data", "*")},
      .parameters =
          {text("axis", "The default is the outermost"),
           integer("index",
                   "One index, a list, or start:stop:step; negative ones count from the end")
               .list(),
           integer("every", "Keep the first sample and every so-manyth after it").at_least(1),
           text("plane", "The names of the planes or columns to keep").list()},
      .check = check_select,
      .plan = plan_select};
}

}  // namespace sigloom::core
