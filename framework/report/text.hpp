// What the program prints for people.
#pragma once

#include <string>
#include <vector>

#include "run/job.hpp"

namespace sigloom::framework {

/// Two kinds of result are no figures. `note` is a sentence for the user. `chart.TITLE.NAME` is a
/// curve for the run's page, and the first of each title is its x axis.
inline constexpr std::string_view note_key = "note";
inline constexpr std::string_view chart_prefix = "chart.";
inline bool is_figure(std::string_view key) {
  return key != note_key && !key.starts_with(chart_prefix);
}

/// Users' text with control characters spelt out, so that it cannot steer a terminal.
std::string printable(std::string_view text);

/// As in "60x288x352 (tyx) uint8", with the planes' names if there are several.
std::string describe_shape(const Dataset& dataset);
/// Long lists and texts are shortened.
std::string describe_value(const Value& value);
/// As in "1:05:09" or "3.2 s".
std::string describe_seconds(double seconds);

/// A line for each step that has results.
std::string describe_results(const Report& report);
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
