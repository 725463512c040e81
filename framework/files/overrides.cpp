#include "files/overrides.hpp"

#include <algorithm>
#include <sigloom/axes.hpp>
#include <sigloom/world.hpp>

#include "base/diagnostic.hpp"

namespace sigloom::framework {
namespace {

void override_axes(Dataset& dataset, const std::string& names) {
  const Dataset old = dataset;
  for (Plane& plane : dataset.planes) {
    if (std::ssize(names) != plane.box.rank) {
      refuse("axes", "'axes' names ", names.size(), " axes, but the data is ",
             plane.box.describe());
    }
    std::ranges::copy(names, plane.box.axes);
  }
  if (dataset.sliceable() != old.sliceable()) refuse("axes", "the planes have different axes");
  rename_axes(dataset.metadata, std::string(old.planes[0].box.names()), names);
  if (old.planes[0].box.has('c') && !dataset.planes[0].box.has('c'))
    dataset.metadata.erase(meta::all_color);
}

/// One value covers z, y and x, and a list covers the innermost axes.
std::string axes_for(const char* name, size_t count, const Box& box) {
  std::string axes = inner_axes(box, count == 1 ? max_rank : count);
  if (axes.size() < count || count == 0) {
    refuse(name, "'", name, "' has ", count, " values, but the data is ", box.describe());
  }
  if (count == 1) std::erase_if(axes, [](char axis) { return !is_space_axis(axis); });
  return axes.empty() ? inner_axes(box, 1) : axes;
}

void override_spacing(Dataset& dataset, const Values& parameters) {
  const Box& box = dataset.planes[0].box;
  Values& metadata = dataset.metadata;
  const std::vector<double> spacings =
      parameters.has("spacing") ? parameters.numbers("spacing") : std::vector<double>();
  const std::vector<std::string> units =
      parameters.has("unit") ? parameters.texts("unit") : std::vector<std::string>();
  const std::string spaced =
      parameters.has("spacing") ? axes_for("spacing", spacings.size(), box) : "";
  std::string named = parameters.has("unit") ? axes_for("unit", units.size(), box) : "";
  if (units.size() == 1 && spacings.size() > 1) {
    const bool is_time = unit_ratio(units[0], "s") > 0;
    named = spaced;
    std::erase_if(named, [is_time](char axis) { return (axis == 't') != is_time; });
    if (named.empty()) named = spaced;
  }
  // A unit alone says that the file's numbers are right, positions included.
  if (spaced.empty() && is_length(units.back()) && metadata.has(meta::affine))
    metadata.set(meta::affine_unit, short_unit(units.back()));
  for (const char axis : inner_axes(box)) {
    const size_t at_spacing = spaced.find(axis);
    const size_t at_unit = named.find(axis);
    if (at_spacing == std::string::npos && at_unit == std::string::npos) continue;
    set_spacing(metadata, axis,
                at_spacing == std::string::npos ? metadata.get(meta::spacing(axis), 1)
                                                : spacings[at_spacing % spacings.size()],
                at_unit == std::string::npos ? unit_of(metadata, axis)
                                             : short_unit(units[at_unit % units.size()]));
  }
}

}  // namespace

void apply_overrides(Dataset& dataset, const Values& parameters) {
  if (parameters.has("axes")) override_axes(dataset, named_axes(parameters, "axes"));
  for (const std::string& unit :
       parameters.has("unit") ? parameters.texts("unit") : std::vector<std::string>()) {
    if (unit_size(unit) > 0 || short_unit(unit).empty()) continue;
    refuse("unit", quote(unit), " is no length or time; use m, mm, um, nm, angstrom, s, ms, min, ",
           "h or pixel");
  }
  if (parameters.has("unit") && parameters.texts("unit").empty()) refuse("unit", "'unit' is empty");
  if (parameters.has("spacing") || parameters.has("unit")) override_spacing(dataset, parameters);
  if (!parameters.is("labels", "auto"))
    dataset.metadata.set(meta::labels, parameters.is("labels", "true"));
}

}  // namespace sigloom::framework
