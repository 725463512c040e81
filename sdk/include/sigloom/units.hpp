// Units of length and time, as `unit.AXIS` names them.
#pragma once

#include <array>
#include <cmath>
#include <sigloom/metadata.hpp>
#include <sigloom/values.hpp>
#include <string>
#include <string_view>

namespace sigloom {

namespace detail {
struct Unit {
  std::string_view name;
  std::string_view word;
  /// Other spellings that files use, separated by spaces.
  std::string_view others;
  double size;
  bool is_time = false;
};

inline constexpr std::array<Unit, 15> units{
    {{"km", "kilometer", "kilometre", 1e3},
     {"m", "meter", "metre meters metres", 1},
     {"cm", "centimeter", "centimetre", 1e-2},
     {"mm", "millimeter", "millimetre millimeters", 1e-3},
     {"um", "micrometer", "micron microns micrometre micrometers \u00B5m \u03BCm \xB5m", 1e-6},
     {"nm", "nanometer", "nanometre nanometers", 1e-9},
     {"\u00C5", "angstrom", "A Angstrom angstroms Angstroms \u212B \xC5", 1e-10},
     {"pm", "picometer", "picometre", 1e-12},
     {"in", "inch", "inches", 0.0254},
     {"h", "hour", "hr hours", 3600, true},
     {"min", "minute", "minutes", 60, true},
     {"s", "second", "sec seconds", 1, true},
     {"ms", "millisecond", "msec milliseconds", 1e-3, true},
     {"us", "microsecond", "usec \u00B5s \u03BCs", 1e-6, true},
     {"ns", "nanosecond", "nsec", 1e-9, true}}};

inline const Unit* find_unit(std::string_view name) {
  for (const Unit& unit : units) {
    if (unit.name == name || unit.word == name) return &unit;
    if (concat(' ', unit.others, ' ').find(concat(' ', name, ' ')) != std::string::npos)
      return &unit;
  }
  return nullptr;
}
}  // namespace detail

/// The usual name of a unit ("um" for "micron"). Pixels are no unit; other names pass unchanged.
inline std::string short_unit(std::string_view name) {
  if (name == "pixel" || name == "pixels") return {};
  const detail::Unit* const unit = detail::find_unit(name);
  return std::string(unit != nullptr ? unit->name : name);
}

/// The unit as a word, as in OME-NGFF; empty for an unknown one.
inline std::string long_unit(std::string_view name) {
  const detail::Unit* const unit = detail::find_unit(name);
  return std::string(unit != nullptr ? unit->word : "");
}

/// A length in metres or a time in seconds; 0 for an unknown unit.
inline double unit_size(std::string_view name) {
  const detail::Unit* const unit = detail::find_unit(name);
  return unit != nullptr ? unit->size : 0;
}

/// How many of `to` make one of `from`; 0 if they do not compare, as a length and a time.
inline double unit_ratio(std::string_view from, std::string_view to) {
  if (from == to) return 1;
  const detail::Unit* const first = detail::find_unit(from);
  const detail::Unit* const second = detail::find_unit(to);
  const bool alike = first != nullptr && second != nullptr && first->is_time == second->is_time;
  if (!alike) return 0;
  // A ratio that is a whole number, or one over that, is kept free of rounding errors.
  const double ratio = std::max(first->size, second->size) / std::min(first->size, second->size);
  const double exact =
      std::abs(ratio - std::round(ratio)) < 1e-9 * ratio ? std::round(ratio) : ratio;
  return first->size > second->size ? exact : 1 / exact;
}

/// `value` in the unit `to`, or as it is if the units do not compare.
inline double in_unit(double value, std::string_view from, std::string_view to) {
  const double ratio = unit_ratio(from, to);
  if (ratio == 0) return value;
  return ratio >= 1 ? value * ratio : value / unit_ratio(to, from);
}

inline bool is_length(std::string_view unit) { return unit_ratio(unit, "m") > 0; }

inline std::string unit_of(const Values& metadata, char axis) {
  return metadata.get(meta::unit(axis), "");
}

/// The spacing along `axis` in `unit`; 0 if there is none, or none that compares.
inline double spacing_in(const Values& metadata, char axis, std::string_view unit) {
  const std::string own = unit_of(metadata, axis);
  if (unit_ratio(own, unit) == 0) return 0;
  return in_unit(metadata.get(meta::spacing(axis), 0), own, unit);
}

}  // namespace sigloom
