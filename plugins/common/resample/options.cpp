#include "common/resample/options.hpp"

#include <cmath>
#include <numbers>
#include <sigloom/axes.hpp>
#include <sigloom/geometry.hpp>
#include <sigloom/units.hpp>

#include "common/grid/labels.hpp"

namespace sigloom::resample {
namespace {

/// Exact at multiples of 90 degrees.
std::pair<double, double> cosine_and_sine(double degrees) {
  int quarters = 0;
  const double rest = std::remquo(degrees, 90.0, &quarters) * std::numbers::pi / 180;
  std::pair result{std::cos(rest), std::sin(rest)};
  for (int i = 0; i < (quarters & 3); ++i) result = {-result.second, result.first};
  return result;
}

/// The distance between columns over that between rows.
double aspect_of(const Values& metadata, const std::string& axes) {
  double aspect = axes == "yx" ? metadata.get(meta::pixel_aspect, 1) : 1;
  const std::string unit = unit_of(metadata, axes[1]);
  const double row = spacing_in(metadata, axes[0], unit);
  const double column = spacing_in(metadata, axes[1], unit);
  if (row != 0 && column != 0) aspect = std::abs(column / row);
  return std::isnormal(aspect) && std::abs(aspect - 1) > 1e-6 ? aspect : 1;
}

double file_spacing(const Plan& plan, char axis) {
  const double spacing = plan.input().metadata.get(meta::spacing(axis), 0);
  if (!(spacing > 0)) {
    refuse("spacing", "the data does not say its spacing along ", axis,
           ", so 'spacing' has nothing to go by");
  }
  return spacing;
}

/// The value of a chroma plane that has no colour.
double neutral_chroma(const Plane& plane) {
  auto [lowest, highest] = plane.source_range();
  if (const Value* range = plane.metadata.find(meta::range); range && range->numbers.size() == 2) {
    lowest = range->numbers[0];
    highest = range->numbers[1];
  }
  return (lowest + highest + (highest > 1 ? 1 : 0)) / 2;
}

void warn_of_mixed_fields(const Plan& plan, const Mapping& mapping) {
  const Values& metadata = plan.input().metadata;
  const size_t y = mapping.axes.find('y');
  if (y == std::string::npos || !(metadata.is(meta::field_order, meta::FieldOrder::top) ||
                                  metadata.is(meta::field_order, meta::FieldOrder::bottom)))
    return;
  if (mapping.matrix[y] == identity_matrix[y] && std::fmod(mapping.offset[y], 2) == 0) return;
  plan.host().warn(
      "the clip is interlaced, and this mixes its two fields; deinterlace it first, with `read "
      "deinterlace=true` (for a Y4M file, add `format=video`)");
}

/// The spline ops choose their own kernel for labels.
void warn_of_interpolated_labels(const Plan& plan, const Mapping& mapping) {
  if (!grid::holds_labels(plan.input().metadata) || plan.declares("kernel")) return;
  if (mapping.hits_samples() && !plan.has_input(1)) return;
  plan.host().warn(
      "the data holds labels, and interpolating them makes labels that were not there; use a "
      "spline op, which takes the nearest");
}

/// One distance, which is in the unit of the innermost axis, in the unit of each axis.
Vector common_spacing(const Plan& plan, const std::string& axes) {
  const Values& metadata = plan.input().metadata;
  const std::string unit = unit_of(metadata, axes.back());
  double spacing = plan.number("spacing", HUGE_VAL);
  for (const char axis : axes) {
    const std::string own = unit_of(metadata, axis);
    if (unit_size(own) > 0 && unit_size(unit) > 0 && unit_ratio(own, unit) == 0) {
      refuse("spacing", "the spacing is in ", own, " along ", axis, " but in ", unit, " along ",
             axes.back(), "; give one value for each, or choose `axes`");
    }
    if (plan.is_text("spacing"))
      spacing = std::min(spacing, in_unit(file_spacing(plan, axis), own, unit));
  }
  Vector result{};
  for (size_t i = 0; i < axes.size(); ++i)
    result[i] = in_unit(spacing, unit, unit_of(metadata, axes[i]));
  return result;
}

/// Output samples for each input sample; 0 where it is to follow the other axes.
Vector resize_factors(const Plan& plan, std::string_view key, const Mapping& mapping) {
  Vector given{};
  if (key == "spacing" && (plan.is_text(key) || plan.numbers(key).size() == 1)) {
    given = common_spacing(plan, mapping.axes);
  } else if (plan.numbers(key).size() == 1) {
    given.fill(plan.number(key));
  } else {
    check_axis_order(plan, "axes", mapping.axes);
    given = vector_of(plan, key, mapping.rank());
  }
  for (size_t i = 0; i < mapping.rank(); ++i) {
    if (key == "size") given[i] /= static_cast<double>(mapping.source_size[i]);
    if (key == "spacing") given[i] = file_spacing(plan, mapping.axes[i]) / given[i];
  }
  return given;
}

}  // namespace

Parameters join(std::initializer_list<Parameters> groups) {
  Parameters all;
  for (const Parameters& group : groups) all.insert(all.end(), group.begin(), group.end());
  return all;
}

Fill fill_of(const Plan& plan, size_t plane) {
  if (plan.is("fill", "nan")) return {{std::nan("")}};
  const bool constant = plan.declares("border", "constant") && plan.is("border", "constant");
  if (!plan.has("fill") && !constant) return {};
  const std::vector<double> values = plan.has("fill") ? plan.numbers("fill") : std::vector{0.0};
  const std::vector<Plane>& planes = plan.input().planes;
  if (values.size() == 1) {
    if (planes[plane].name != "Cb" && planes[plane].name != "Cr") return {values};
    return {{neutral_chroma(planes[plane])}};
  }
  if (values.size() == planes.size()) return {{values[plane]}};
  if (std::ssize(values) == planes[plane].box.size('c')) return {values};
  refuse("fill", "'fill' has ", values.size(), " values; give one, or one for each channel");
}

std::string moved_axes(const Values& parameters, std::string_view name, const Box& box,
                       size_t count) {
  const std::string all = inner_axes(box);
  std::string usual = count > 0 ? inner_axes(box, count) : in_order("zyx", all);
  if (usual.empty()) usual = inner_axes(box, 1);
  // Released pipelines may repeat a letter, or give none for the innermost axis.
  std::string given = parameters.text(name, usual);
  std::ranges::sort(given);
  given.erase(std::ranges::unique(given).begin(), given.end());
  if (given.empty()) return inner_axes(box, 1);
  return in_order(chosen_axes({}, name, all, given), all);
}

void check_axis_order(const Values& parameters, std::string_view name, const std::string& axes) {
  if (named_axes(parameters, name, axes) == axes) return;
  refuse(name, "lists run in the order of the data, outermost first; write ", name, "=", axes,
         ", and the values in that order");
}

Vector vector_of(const Values& parameters, std::string_view name, size_t count) {
  Vector result{};
  std::ranges::copy(per_axis(parameters, name, count, Shorter::refused), result.begin());
  return result;
}

Parameters rotation_parameters() {
  return {number("angle", "Counter-clockwise, as displayed").unit("degrees").required(),
          canvas_parameter,
          axis_list("plane", "The two axes that turn, such as zx; the innermost two if not given"),
          number("center", "The point that stays, as [y, x]; the middle if not given")
              .list()
              .range(-farthest, farthest)};
}

Mapping rotation_of(const Plan& plan, double scale) {
  const Box& box = plan.input().planes.at(0).box;
  const std::string axes = moved_axes(plan, "plane", box, 2);
  if (axes.size() != 2) {
    refuse("plane", "a rotation needs a 'plane' of two axes; the data is ", box.describe());
  }
  if (!std::isfinite(plan.number("angle"))) refuse("angle", "'angle' must be finite");
  const auto [cosine, sine] = cosine_and_sine(plan.number("angle"));
  const double aspect = aspect_of(plan.input().metadata, axes);
  Mapping mapping(box, axes);
  mapping.matrix[0] = {cosine / scale, sine * aspect / scale};
  mapping.matrix[1] = {-sine / aspect / scale, cosine / scale};
  if (plan.has("center")) check_axis_order(plan, "plane", axes);
  const Vector center = plan.has("center") ? vector_of(plan, "center", 2) : middle(mapping.size);
  mapping.pin(center, center);
  if (plan.is("canvas", "fit")) mapping.fit_canvas();
  return mapping;
}

Parameters resize_parameters() {
  return {number("scale", "The factor, for all axes or for each").list().above(0),
          integer("size", "The new lengths; a 0 keeps the proportions").list().at_least(0),
          number("spacing",
                 "The new distance between samples: one, in the unit of x, or a list in each "
                 "axis's own unit; auto takes the finest for all axes")
              .list()
              .words("auto")
              .above(0),
          axis_list("axes", "The axes to resize; if not given, a single value covers z, y and x")};
}

void check_resize(const Values& parameters) {
  const int given = parameters.has("scale") + parameters.has("size") + parameters.has("spacing");
  if (given != 1) refuse("scale", "give exactly one of 'scale', 'size' and 'spacing'");
  if (parameters.has("size") &&
      std::ranges::all_of(parameters.numbers("size"), [](double size) { return size == 0; })) {
    refuse("size", "'size' needs at least one length above 0");
  }
}

Mapping resize_of(const Plan& plan, bool exact_scale) {
  const Box& box = plan.input().planes.at(0).box;
  const std::string_view key = plan.has("scale") ? "scale" : plan.has("size") ? "size" : "spacing";
  const bool listed = !plan.has("axes") && !plan.is_text(key) && plan.numbers(key).size() > 1;
  Mapping mapping(box, listed ? covered_axes(plan, key, box) : moved_axes(plan, "axes", box));
  const Vector factors = resize_factors(plan, key, mapping);
  const double leading = *std::ranges::max_element(factors.begin(), &factors[0] + mapping.rank());
  const bool exact = key == "spacing" || (key == "scale" && exact_scale);
  for (size_t i = 0; i < mapping.rank(); ++i) {
    const double factor = factors[i] > 0 || key != "size" ? factors[i] : leading;
    const auto length = static_cast<double>(mapping.source_size[i]);
    if (!(length * factor < 0x1p40)) refuse(key, "'", key, "' makes the result too large");
    // A length that is left free comes out in whole samples of chroma.
    const Plane& coarsest = plan.input().planes[std::max(plan.input().find("Cb"), 0)];
    const double unit = factors[i] > 0 ? 1 : siting(coarsest, mapping.axes[i]).scale;
    const double size = unit * std::max(std::round(length * factor / unit), 1.0);
    mapping.size[i] = static_cast<Index>(size);
    // A file's spacing is often a float, so a factor this close to fitting is taken to fit.
    const bool fits = std::abs(length * factor - size) < 1e-6 * size || length * factor < 0.5;
    mapping.matrix[i][i] = exact && !fits ? 1 / factor : length / size;
  }
  mapping.pin(middle(mapping.size), middle(mapping.source_size));
  return mapping;
}

double unit_step_of(const Plan& plan, char axis) {
  if (!plan.is("spacing", "auto")) return plan.number("spacing");
  const Values& metadata = plan.input().metadata;
  const meta::Ratio rate = metadata.get(meta::time_rate, {});
  if (axis == 't' && !metadata.has(meta::spacing('t')) && rate.numerator > 0)
    return rate.denominator / rate.numerator;
  // Slopes along several axes compare only in one unit.
  return in_unit(file_spacing(plan, axis), unit_of(metadata, axis), unit_of(metadata, 'x'));
}

void each_mapped_plane(Plan& plan, const Mapping& mapping, const PlaneBody& body) {
  for (const Plane& plane : plan.input().planes) {
    if (plane.type == Type::bytes && mapping.size != mapping.source_size) {
      fail("the column '", plane.name, "' is text and cannot be resized; leave it out with select");
    }
  }
  warn_of_mixed_fields(plan, mapping);
  warn_of_interpolated_labels(plan, mapping);
  plan.each_plane([&](Task& task, size_t plane) {
    const Mapping local = mapping.on_plane(plan.input().planes[plane]);
    for (size_t i = 0; i < local.rank(); ++i) {
      plan.output().planes[plane].box.resize(local.axes[i], local.size[i]);
    }
    body(task, plane, local);
  });
  mapping.update(plan.output().metadata);
}

}  // namespace sigloom::resample
