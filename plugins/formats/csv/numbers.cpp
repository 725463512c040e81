#include "formats/csv/numbers.hpp"

#include <algorithm>
#include <string>

#include "common/files/text.hpp"

namespace sigloom::csv {
namespace {

size_t leading_digits(std::string_view text) {
  return std::ranges::find_if(text, [](char letter) { return letter < '0' || letter > '9'; }) -
         text.begin();
}

/// The length of the mark between groups of thousands that `text` starts with, or 0.
size_t group_mark(std::string_view text, char decimal) {
  for (const std::string_view mark :
       {decimal == '.' ? "," : ".", " ", "'", "\u2019", "\u00A0", "\u202F", "\u2009"}) {
    if (text.starts_with(mark) && leading_digits(text.substr(mark.size())) == 3) return mark.size();
  }
  return 0;
}

}  // namespace

std::optional<double> parse_cell(std::string_view text, char decimal) {
  if (decimal == '.' || text.find('.') == std::string_view::npos) {
    if (const auto value = files::parse_number(text)) return value;
  }
  text = files::trim(text);
  std::string plain;
  for (const std::string_view sign : {"+", "-", "\u2212", "\u2013"}) {
    if (!plain.empty() || !text.starts_with(sign)) continue;
    plain += sign == "+" ? '+' : '-';
    text.remove_prefix(sign.size());
  }
  const size_t head = leading_digits(text);
  const bool may_group = head >= 1 && head <= 3 && text[0] != '0';
  plain += text.substr(0, head);
  text.remove_prefix(head);
  while (const size_t mark = may_group ? group_mark(text, decimal) : 0) {
    plain += text.substr(mark, 3);
    text.remove_prefix(mark + 3);
  }
  if (decimal == ',' && text.find('.') != std::string_view::npos) return std::nullopt;
  plain += text;
  std::ranges::replace(plain, decimal, '.');
  return files::parse_number(plain);
}

bool is_missing(std::string_view text) {
  constexpr std::array<std::string_view, 8> words{"",     "na",   "n/a", "#n/a",
                                                  "null", "none", "-",   "<na>"};
  return text.size() <= 4 && std::ranges::count(words, files::lower_case(text)) > 0;
}

bool is_formula(std::string_view text) {
  const size_t first = text.find_first_not_of('\'');
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos;
}

}  // namespace sigloom::csv
