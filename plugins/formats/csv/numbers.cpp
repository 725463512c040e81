#include "formats/csv/numbers.hpp"

#include <algorithm>
#include <sigloom/text.hpp>
#include <string>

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

/// Turns full-width forms and typeset minus signs into ASCII, and (5) and 5- into -5.
std::string in_plain_signs(std::string_view text) {
  std::string plain(files::trim(text));
  if (std::ranges::any_of(plain, [](char byte) { return (byte & 0x80) != 0; })) {
    std::u32string codes = files::decode_utf8(plain).value_or(U"");
    for (char32_t& code : codes) {
      if (code == U'\u2212' || code == U'\u2013') code = '-';
      if (code >= U'\uFF01' && code <= U'\uFF5E') code -= U'\uFF01' - '!';
    }
    plain = files::encode_utf8(codes);
  }
  if (plain.starts_with('(') && plain.ends_with(')'))
    return concat('-', plain.substr(1, plain.size() - 2));
  return plain.ends_with('-') ? concat('-', plain.substr(0, plain.size() - 1)) : plain;
}

}  // namespace

std::optional<double> parse_cell(std::string_view text, char decimal) {
  if (decimal == '.' || text.find('.') == std::string_view::npos) {
    if (const auto value = files::parse_number(text)) return value;
  }
  const std::string spelled = in_plain_signs(text);
  text = spelled;
  std::string plain(text.substr(0, text.starts_with('+') || text.starts_with('-')));
  text.remove_prefix(plain.size());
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

bool starts_with_error(std::string_view text) {
  return text.starts_with('#') &&
         std::ranges::any_of(std::array{"#N/A", "#DIV/0!", "#NUM!", "#VALUE!", "#REF!", "#NAME?"},
                             [text](const char* value) { return text.starts_with(value); });
}

bool is_missing(std::string_view text) {
  if (starts_with_error(text)) return true;
  constexpr std::array<std::string_view, 7> words{"", "na", "n/a", "null", "none", "-", "<na>"};
  return text.size() <= 4 && std::ranges::count(words, files::lower_case(text)) > 0;
}

bool is_formula(std::string_view text) {
  const size_t first = text.find_first_not_of('\'');
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos;
}

}  // namespace sigloom::csv
