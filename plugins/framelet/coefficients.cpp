#include "framelet/coefficients.hpp"

#include "common/filterbank/options.hpp"

namespace sigloom::framelet {
namespace {

constexpr std::array<std::string_view, 5> design_keys{"frame", "kind", "dual", "moments", "poles"};

Box with_lengths(Box box, const Box& lengths) {
  for (const char axis : lengths.names()) box.resize(axis, lengths.size(axis));
  return box;
}

[[noreturn]] void fail_foreign() {
  fail(
      "the input is not the whole result of framelet.forward; keep that in .npz or .h5, and do "
      "not crop or transpose it");
}

Group group_at(const Dataset& coefficients, size_t first) {
  const Plane& low = coefficients.planes[first];
  Values record;
  for (const auto& [key, value] : low.metadata.entries()) {
    if (key.starts_with("framelet.")) record.set(key.substr(key.find('.') + 1), value);
  }
  if (!record.has("frame")) fail_foreign();
  const std::string axes = filterbank::split_axes(record, low.box);
  const std::vector<Index> size = record.integers("size");
  const Index poles = record.integer("poles", 1);
  if (!record.is("axes", axes) || !axes.ends_with(row_axis(low.box)) ||
      size.size() != axes.size() || std::ranges::min(size) < 1 || poles < 0 || poles > 2) {
    fail_foreign();
  }
  const Box box(axes, size);
  const Index levels = record.integer("levels");
  const Index longest = *std::max_element(box.shape, box.shape + box.rank);
  if (levels < 1 || levels > 60 || longest <= Index{1} << (levels - 1)) fail_foreign();
  Group group{low, {Bank(record), box, static_cast<int>(levels)}, {}, first};
  group.bands = group.layout.subbands();
  group.signal.name = record.text("name");
  group.signal.box = with_lengths(low.box, box);
  filterbank::restore_units(group.signal, "framelet");
  for (size_t i = 0; i < group.bands.size(); ++i) {
    if (first + i >= coefficients.planes.size() ||
        coefficients.planes[first + i].box != with_lengths(low.box, group.bands[i].box)) {
      fail_foreign();
    }
  }
  return group;
}

}  // namespace

Group add_group(const Plan& plan, const Plane& signal, Dataset& coefficients) {
  const std::string axes = filterbank::split_axes(plan, signal.box);
  if (!axes.ends_with(row_axis(signal.box))) {
    refuse("axes", "'axes' must include the innermost, ", row_axis(signal.box), "; use transpose");
  }
  std::vector<Index> size;
  for (const char axis : axes) size.push_back(signal.box.size(axis));
  const Box box(axes, size);
  const int levels = filterbank::allowed_levels(plan, plan.integer("levels", 4), box, axes, 2);
  if (levels == 0) fail("a frame needs at least two samples along an axis");
  Group group{signal, {Bank(plan), box, levels}, {}, coefficients.planes.size()};
  group.bands = group.layout.subbands();
  const std::string prefix = plan.input().planes.size() > 1 ? signal.name + "_" : "";
  for (const Subband& band : group.bands) {
    coefficients.add(prefix + (band.is_low() ? "low" : concat(band.channels, band.level)),
                     with_lengths(signal.box, band.box), plan.real_type(signal.type));
  }
  Plane kept = signal;
  filterbank::set_units_aside(kept, "framelet");
  for (const std::string_view key : design_keys) {
    if (plan.has(key)) kept.metadata.set(concat("framelet.", key), *plan.find(key));
  }
  kept.metadata.set("framelet.name", signal.name).set("framelet.levels", levels);
  kept.metadata.set("framelet.axes", axes).set("framelet.size", size);
  coefficients.planes[group.first].metadata = kept.metadata;
  return group;
}

std::vector<Group> groups_of(const Dataset& coefficients) {
  std::vector<Group> groups;
  for (size_t first = 0; first < coefficients.planes.size(); first += groups.back().bands.size()) {
    groups.push_back(group_at(coefficients, first));
  }
  return groups;
}

Index working_bytes(const Plan& plan, const Group& group, Index copies) {
  const Layout& layout = group.layout;
  Index samples = copies * layout.box.count();
  // The arrays between the passes of a level shrink by 2/3 each.
  for (int level = 1; level <= layout.levels; ++level) {
    samples += layout.level_box(level).count() * (2 * layout.box.rank + 1) / 3;
  }
  return samples * size_of(plan.real_type(group.signal.type)) +
         filterbank::pass_memory(layout.box, layout.box.names(), plan.host().concurrency());
}

}  // namespace sigloom::framelet
