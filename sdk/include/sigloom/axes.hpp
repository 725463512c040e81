// How every op names axes, takes a value for each, and names a border.
#pragma once

#include <algorithm>
#include <sigloom/parameter.hpp>
#include <string>
#include <vector>

namespace sigloom {

/// Takes letters, together or as a list: `yx` or `[y, x]`.
constexpr Parameter axis_list(const char* name, const char* help) {
  return text(name, help).list();
}

/// The letters of an `axis_list` in the order given, or `fallback` without it. None may repeat.
inline std::string named_axes(const Values& parameters, std::string_view name,
                              std::string_view fallback = {}) {
  std::string axes = parameters.text(name, fallback);
  std::erase(axes, '\n');
  for (const char axis : axes) {
    if (axis < 'a' || axis > 'z')
      refuse(name, "'", name, "' takes one small letter for each axis, such as yx or [y,x]");
    if (std::ranges::count(axes, axis) > 1) refuse(name, "'", name, "' names ", axis, " twice");
  }
  return axes;
}

/// `named_axes`, which must be one or more of those `offered`.
inline std::string chosen_axes(const Values& parameters, std::string_view name,
                               std::string_view offered, std::string_view fallback) {
  std::string axes = named_axes(parameters, name, fallback);
  if (offered.empty()) refuse(name, "the data has no axis to work along");
  if (axes.empty()) refuse(name, "'", name, "' names no axis; choose among ", offered);
  for (const char axis : axes) {
    if (offered.find(axis) == std::string_view::npos)
      refuse(name, "'", name, "' names ", axis, ", but the axes to choose from are ", offered);
  }
  return axes;
}

inline char chosen_axis(const Values& parameters, std::string_view name, std::string_view offered,
                        char fallback) {
  const std::string axes = chosen_axes(parameters, name, offered, {&fallback, 1});
  if (axes.size() > 1) refuse(name, "'", name, "' takes one axis, not ", axes);
  return axes[0];
}

/// Those of `axes` that are in `order`, in that order.
inline std::string in_order(std::string_view axes, std::string order) {
  std::erase_if(order, [axes](char axis) { return axes.find(axis) == std::string_view::npos; });
  return order;
}

/// How a list that is shorter than the axes is read.
enum class Shorter {
  refused,
  repeats,   // one value serves every axis
  innermost  // it covers the innermost axes, and the others get the fallback
};

/// The list `name` as a value for each of `count` axes, outermost first. All are `fallback` where
/// it is absent or a word.
inline std::vector<double> per_axis(const Values& parameters, std::string_view name, size_t count,
                                    Shorter shorter, double fallback = 0) {
  std::vector<double> values(count, fallback);
  if (!parameters.has(name) || parameters.is_text(name)) return values;
  const std::vector<double>& list = parameters.numbers(name);
  if (list.size() == 1 && shorter == Shorter::repeats) {
    std::ranges::fill(values, list[0]);
  } else if (list.size() == count || (list.size() < count && shorter == Shorter::innermost)) {
    std::ranges::copy_backward(list, values.end());
  } else {
    refuse(name, "'", name, "' has ", list.size(), " values, for ", count, " axes; give ",
           shorter == Shorter::repeats ? "one, or " : "", "one for each axis");
  }
  return values;
}

/// The border that the choice `border` names: mirror, symmetric, periodic, edge or constant.
inline Border chosen_border(const Values& parameters, Border fallback = Border::mirror) {
  return parameters.get(meta::Key<Border>("border"), fallback);
}

}  // namespace sigloom
