// Declarations of parameters and ports. Each feeds checking, help, the schema and Python.
#pragma once

#include <sigloom/abi.h>

#include <limits>
#include <sigloom/box.hpp>
#include <sigloom/values.hpp>
#include <string>
#include <vector>

namespace sigloom {

/// Built as in `number("sigma", "Noise deviation").initial("auto").words("auto").at_least(0)`.
/// All texts must last as long as the plugin, as literals do. A parameter that has no default and
/// is not required is absent unless the user gives it.
struct Parameter : sigloom_parameter {
  constexpr Parameter(std::int32_t sort, const char* key, const char* description)
      : sigloom_parameter{sizeof(sigloom_parameter),
                          key,
                          description,
                          sort,
                          0,
                          nullptr,
                          "",
                          "",
                          -std::numeric_limits<double>::infinity(),
                          std::numeric_limits<double>::infinity()} {}

  /// The default, as a user would write it.
  constexpr Parameter& initial(const char* text) {
    sigloom_parameter::initial = text;
    return *this;
  }
  /// Space-separated words that may stand in place of a number.
  constexpr Parameter& words(const char* list) {
    sigloom_parameter::words = list;
    return *this;
  }
  constexpr Parameter& unit(const char* text) {
    sigloom_parameter::unit = text;
    return *this;
  }
  constexpr Parameter& range(double lowest, double highest) {
    minimum = lowest;
    maximum = highest;
    return *this;
  }
  constexpr Parameter& at_least(double lowest) { return range(lowest, maximum); }
  constexpr Parameter& above(double bound) {
    return at_least(bound).with(SIGLOOM_PARAMETER_ABOVE_MINIMUM);
  }
  constexpr Parameter& required() { return with(SIGLOOM_PARAMETER_REQUIRED); }
  /// Takes one item, a list (nested lists are flattened), or a range `start:stop:step`.
  constexpr Parameter& list() { return with(SIGLOOM_PARAMETER_LIST); }

 private:
  constexpr Parameter& with(std::uint32_t flag) {
    flags |= flag;
    return *this;
  }
};

constexpr Parameter flag(const char* name, const char* help) {
  return Parameter(SIGLOOM_PARAMETER_FLAG, name, help).initial("false");
}
constexpr Parameter integer(const char* name, const char* help) {
  return {SIGLOOM_PARAMETER_INTEGER, name, help};
}
constexpr Parameter number(const char* name, const char* help) {
  return {SIGLOOM_PARAMETER_NUMBER, name, help};
}
/// Arrives in metres.
constexpr Parameter length(const char* name, const char* help) {
  return Parameter(SIGLOOM_PARAMETER_LENGTH, name, help).unit("m");
}
/// One of the space-separated `choices`.
constexpr Parameter choice(const char* name, const char* choices, const char* help) {
  return Parameter(SIGLOOM_PARAMETER_CHOICE, name, help).words(choices);
}
constexpr Parameter text(const char* name, const char* help) {
  return {SIGLOOM_PARAMETER_TEXT, name, help};
}

/// A user may give a file for a port as if it were a parameter (`psf=blur.tif`), and the host adds
/// the `read` or `write`. Where a parameter has the same name, a value that fits it goes to it.
struct Port : sigloom_port {
  constexpr Port(const char* key, const char* description, const char* takes = "array table")
      : sigloom_port{sizeof(sigloom_port), key, description, takes, 0} {}
  constexpr Port& optional() {
    flags |= SIGLOOM_PORT_OPTIONAL;
    return *this;
  }
  /// The last input may take a list of steps; they arrive as further ports.
  constexpr Port& repeated() {
    flags |= SIGLOOM_PORT_REPEATED;
    return *this;
  }
};

/// The axes that the per-axis list `name` covers: the innermost ones, channels aside.
inline std::string covered_axes(const Values& parameters, std::string_view name, const Box& box) {
  const size_t count = parameters.numbers(name).size();
  std::string axes = inner_axes(box, count);
  if (axes.size() < count) {
    refuse(name, "'", name, "' has ", count, " values, but the data is ", box.describe());
  }
  return axes;
}

}  // namespace sigloom
