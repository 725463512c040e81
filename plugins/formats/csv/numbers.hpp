// Numbers as people and spreadsheets spell them.
#pragma once

#include <optional>
#include <string_view>

namespace sigloom::csv {

/// `decimal` is '.' or ','. Thousands may be grouped by the other of the two, by spaces or by
/// apostrophes, and a negative number may be spelled as in accounts, (5) or 5-.
std::optional<double> parse_cell(std::string_view text, char decimal);
inline bool is_number(std::string_view text) {
  return parse_cell(text, '.') || parse_cell(text, ',');
}
/// Whether the text starts with a spreadsheet's error value, such as #DIV/0!.
bool starts_with_error(std::string_view text);
/// Whether a cell says that there is no value: it is empty, NA, #N/A or the like.
bool is_missing(std::string_view text);
/// Whether a spreadsheet would run this text as a formula, once any apostrophes before it are gone.
bool is_formula(std::string_view text);

}  // namespace sigloom::csv
