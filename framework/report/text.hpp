// What the program prints for people.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "run/job.hpp"

namespace sigloom::framework {

/// Users' text with control characters spelt out, so that it cannot steer a terminal.
std::string printable(std::string_view text);

/// As in "60x288x352 (tyx) uint8", with the planes' names if there are several.
std::string describe_shape(const Dataset& dataset);
/// Long lists and texts are shortened.
std::string describe_value(const Value& value);
/// The same, with `spell` for each number.
std::string describe_value(const Value& value, const std::function<std::string(double)>& spell);
/// Broken into lines that each start with `indent` spaces.
std::string wrapped(std::string_view text, size_t indent);
/// As in "1:05:09" or "3.2 s".
std::string describe_seconds(double seconds);

std::vector<std::string> list_warnings(const Report& report);
/// Shapes and memory, for `check`.
std::string describe_outline(const Report& report);
/// For `info`.
std::string describe_file(const StepReport& read);

std::string describe_op(const sigloom_op& op);
std::string describe_format(const sigloom_format& format);
/// The first line of `help`.
std::string summary_of(const char* help);

}  // namespace sigloom::framework
