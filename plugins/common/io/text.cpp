#include <array>
#include <bit>
#include <charconv>
#include <memory>
#include <sigloom/text.hpp>

namespace sigloom::files {
namespace {

constexpr bool is_scalar(char32_t code) {
  return code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
}

template <class Number>
std::optional<Number> parse(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number value{};
  const char* const first = std::to_address(text.begin());
  const auto [end, error] = std::from_chars(first, first + text.size(), value);
  if (error != std::errc() || end != first + text.size()) return std::nullopt;
  return value;
}

template <class Number>
void append_number(std::string& text, Number value) {
  std::array<char, 32> digits{};
  text.append(digits.data(), std::to_chars(digits.data(), digits.data() + 32, value).ptr);
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lowered(text);
  for (char& letter : lowered) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lowered;
}

std::string_view trim(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first);
}

std::optional<std::u32string> decode_utf8(std::string_view text) {
  constexpr std::array<char32_t, 5> lowest_of_length{0, 0, 0x80, 0x800, 0x10000};
  std::u32string codes;
  for (size_t i = 0; i < text.size();) {
    const auto lead = static_cast<unsigned char>(text[i]);
    const auto length = static_cast<size_t>(std::countl_one(lead));
    if (length == 1 || length > 4 || i + length > text.size()) return std::nullopt;
    char32_t code = lead & (0x7F >> length);
    for (size_t k = 1; k < length; ++k) {
      if ((text[i + k] & 0xC0) != 0x80) return std::nullopt;
      code = code << 6 | (text[i + k] & 0x3F);
    }
    if (code < lowest_of_length[length] || !is_scalar(code)) return std::nullopt;
    codes += code;
    i += std::max<size_t>(length, 1);
  }
  return codes;
}

std::string encode_utf8(std::u32string_view text) {
  std::string bytes;
  for (char32_t code : text) {
    if (!is_scalar(code)) code = 0xFFFD;
    const int tail = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    bytes += static_cast<char>(tail == 0 ? code : (0xFF80 >> tail) | (code >> (6 * tail)));
    for (int k = tail - 1; k >= 0; --k) bytes += static_cast<char>(0x80 | (code >> (6 * k) & 0x3F));
  }
  return bytes;
}

bool is_plain_text(std::string_view bytes) {
  return bytes.find('\0') == std::string_view::npos && decode_utf8(bytes).has_value();
}

std::optional<double> parse_number(std::string_view text) { return parse<double>(text); }
std::optional<Index> parse_integer(std::string_view text) { return parse<Index>(text); }

std::string spell_number(double value) {
  std::string text;
  append_number(text, value);
  return text;
}

void append_sample(std::string& text, const AnyView& view, Index index) {
  with_type(view.sample_type(), [&]<class T>() {
    if constexpr (std::is_arithmetic_v<T>) {
      append_number(text, static_cast<const T*>(view.data)[index]);
    } else {
      fail("expected real numbers");
    }
  });
}

}  // namespace sigloom::files
