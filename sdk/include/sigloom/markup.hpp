// Users' text inside HTML, SVG or XML.
#pragma once

#include <string>
#include <string_view>

namespace sigloom {

namespace detail {
/// The length of the UTF-8 sequence at the front, or 0 if it is none that XML allows.
constexpr size_t character_length(std::string_view text) {
  const auto byte = [text](size_t i) {
    return i < text.size() ? static_cast<unsigned char>(text[i]) : 0U;
  };
  const unsigned lead = byte(0);
  if (lead < 0x80) return lead >= 0x20 || lead == '\n' || lead == '\t' ? 1 : 0;
  const size_t length = lead >= 0xf0 ? 4 : (lead >= 0xe0 ? 3 : 2);
  unsigned code = lead & (0xffU >> (length + 1));
  for (size_t i = 1; i < length; ++i) {
    if (byte(i) >> 6 != 2) return 0;
    code = code << 6 | (byte(i) & 0x3f);
  }
  const unsigned least = length == 4 ? 0x10000 : (length == 3 ? 0x800 : 0x80);
  const bool allowed =
      code >= least && code <= 0x10ffff && code >> 11 != 0x1b && code >> 1 != 0x7fff;
  return lead >= 0xc2 && lead <= 0xf4 && allowed ? length : 0;
}
}  // namespace detail

/// Safe as an element's content or a quoted attribute. What is not text becomes U+FFFD.
inline std::string as_markup(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const size_t length = detail::character_length(text);
    if (std::string_view("&<>\"'").find(text[0]) != std::string_view::npos) {
      result += "&#" + std::to_string(static_cast<int>(text[0])) + ";";
    } else {
      result += length > 0 ? text.substr(0, length) : "\xef\xbf\xbd";
    }
    text.remove_prefix(length > 0 ? length : 1);
  }
  return result;
}

}  // namespace sigloom
