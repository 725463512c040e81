#include "report/results.hpp"

#include <fmt/core.h>

#include <cmath>

#include "report/text.hpp"

namespace sigloom::framework {
namespace {

/// Within a list, what is below this share of the largest is taken for rounding error.
constexpr double negligible_share = 1e-12;

std::string short_number(double number, const ResultForm& form) {
  if (std::abs(number) <= form.negligible) return "0";
  if (form.unit == "px") return fmt::format("{:.15g}", std::round(100 * number) / 100 + 0.0);
  const bool long_whole = std::abs(number) >= 999.5 && std::abs(number) < 1e15;
  return long_whole ? fmt::format("{:.0f}", number) : fmt::format("{:.3g}", number);
}

}  // namespace

std::string describe_result(const StepReport& step, const std::string& key) {
  const Value& value = *step.results.find(key);
  ResultForm form = step.forms.contains(key) ? step.forms.at(key) : ResultForm();
  for (const double number : value.numbers) {
    if (std::isfinite(number))
      form.negligible = std::max(form.negligible, negligible_share * std::abs(number));
  }
  const std::string text =
      describe_value(value, [&form](double number) { return short_number(number, form); });
  return form.unit.empty() ? text : concat(text, " ", printable(form.unit));
}

std::string describe_results(const Report& report) {
  std::string text;
  for (const StepReport& step : report.steps) {
    std::vector<std::string> items;
    for (const auto& [key, value] : step.results.entries()) {
      if (is_figure(key)) items.push_back(concat(printable(key), "=", describe_result(step, key)));
    }
    if (!items.empty()) text += concat(printable(step.id), ": ", join(items, " "), "\n");
    if (step.results.is_text(note_key))
      text +=
          concat("Step ", printable(step.id), " ", printable(step.results.text(note_key)), ".\n");
  }
  return text;
}

}  // namespace sigloom::framework
