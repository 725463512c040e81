// A run's results, as people read them.
#pragma once

#include <string>

#include "run/job.hpp"

namespace sigloom::framework {

/// Two kinds of result are no figures. `note` is a sentence for the user. `chart.TITLE.NAME` is a
/// curve for the run's page, and the first of each title is its x axis.
inline constexpr std::string_view note_key = "note";
inline constexpr std::string_view chart_prefix = "chart.";
inline bool is_figure(std::string_view key) {
  return key != note_key && !key.starts_with(chart_prefix);
}

/// Three significant digits, but all those before the point; pixels to a hundredth. The unit
/// follows after a space, so that the number stays a word of its own.
std::string describe_result(const StepReport& step, const std::string& key);

/// A line of name=value for each step that has results.
std::string describe_results(const Report& report);

}  // namespace sigloom::framework
