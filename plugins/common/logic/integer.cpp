#include "common/logic/integer.hpp"

#include <charconv>

namespace sigloom::logic {

std::optional<Integer> parse_integer(std::string_view text) {
  const bool negative = text.starts_with('-');
  text.remove_prefix(negative ? 1 : 0);
  const int base = text.starts_with("0b") ? 2 : (text.starts_with("0x") ? 16 : 10);
  text.remove_prefix(base == 10 ? 0 : 2);
  if (text.empty() || text.size() > 1 << 16) return std::nullopt;
  Integer value;
  for (const char& letter : text) {
    unsigned digit = 0;
    if (std::from_chars(&letter, &letter + 1, digit, base).ec != std::errc()) return std::nullopt;
    value = value * base + digit;
  }
  return negative ? -value : value;
}

std::string spell(const Integer& value) { return value.str(); }

Integer shifted(const Integer& value, Index shift) {
  const Integer magnitude = abs(value) << static_cast<unsigned>(shift);
  return value < 0 ? -magnitude : magnitude;
}

int bit_length(const Integer& value) {
  return value == 0 ? 0 : static_cast<int>(msb(abs(value))) + 1;
}

std::vector<bool> bits_of(const Integer& value, int count) {
  const bool negative = value < 0;
  const Integer pattern = negative ? -value - 1 : value;
  std::vector<bool> bits(count);
  for (int i = 0; i < count; ++i) bits[i] = bit_test(pattern, i) != negative;
  return bits;
}

Symbol Pool::add(const Integer& value) {
  const auto [entry, added] = symbols_.try_emplace(value, static_cast<Symbol>(values_.size()));
  if (added) values_.push_back(value);
  return entry->second;
}

}  // namespace sigloom::logic
