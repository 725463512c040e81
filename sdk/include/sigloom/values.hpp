// Named values: the form of metadata, of parameters and of reported results.
#pragma once

#include <sigloom/abi.h>

#include <algorithm>
#include <sigloom/error.hpp>
#include <sigloom/sample_type.hpp>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace sigloom {

/// A text (any bytes) or a list of numbers; one number is a list of one.
struct Value {
  bool is_text = false;
  std::string text;
  std::vector<double> numbers;

  Value() = default;
  Value(std::string content) : is_text(true), text(std::move(content)) {}
  Value(std::string_view content) : Value(std::string(content)) {}
  Value(const char* content) : Value(std::string(content)) {}
  Value(std::vector<double> list) : numbers(std::move(list)) {}
  Value(const std::vector<Index>& list) : numbers(list.begin(), list.end()) {}
  template <class Number>
    requires std::is_arithmetic_v<Number>
  Value(Number number) : numbers{static_cast<double>(number)} {}
  explicit Value(const sigloom_value& raw) : is_text(raw.text != nullptr) {
    if (is_text) {
      text.assign(raw.text, raw.count);
    } else if (raw.count > 0) {
      numbers.assign(raw.numbers, raw.numbers + raw.count);
    }
  }

  sigloom_value raw(const char* key) const {
    if (is_text) return {key, text.c_str(), nullptr, text.size()};
    return {key, nullptr, numbers.data(), numbers.size()};
  }
  bool operator==(const Value&) const = default;
};

/// Splits at `separator`, leaving out empty pieces.
inline std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  while (!text.empty()) {
    const size_t length = std::min(text.find(separator), text.size());
    if (length > 0) pieces.emplace_back(text.substr(0, length));
    text.remove_prefix(std::min(length + 1, text.size()));
  }
  return pieces;
}

/// Values by key, in the order in which they were set. A getter with no fallback fails if the key
/// is absent or holds the other sort of value.
class Values {
 public:
  using Entry = std::pair<std::string, Value>;

  Values() = default;
  explicit Values(const sigloom_values& raw) {
    for (size_t i = 0; i < raw.count; ++i) set(raw.items[i].key, Value(raw.items[i]));
  }

  const Value* find(std::string_view key) const {
    for (const Entry& entry : entries_) {
      if (entry.first == key) return &entry.second;
    }
    return nullptr;
  }
  bool has(std::string_view key) const { return find(key) != nullptr; }
  bool is_text(std::string_view key) const { return has(key) && find(key)->is_text; }
  /// Whether the value is the given word: `is("sigma", "auto")`.
  bool is(std::string_view key, std::string_view word) const {
    return is_text(key) && find(key)->text == word;
  }

  const std::vector<double>& numbers(std::string_view key) const {
    if (!has(key) || is_text(key)) refuse(key, "'", key, "' must be given as a number");
    return find(key)->numbers;
  }
  double number(std::string_view key) const {
    if (numbers(key).size() != 1) refuse(key, "'", key, "' must be one number");
    return numbers(key)[0];
  }
  double number(std::string_view key, double fallback) const {
    return has(key) && !is_text(key) ? number(key) : fallback;
  }
  Index integer(std::string_view key) const { return to_integer(key, number(key)); }
  Index integer(std::string_view key, Index fallback) const {
    return has(key) && !is_text(key) ? integer(key) : fallback;
  }
  std::vector<Index> integers(std::string_view key) const {
    std::vector<Index> list;
    for (const double item : numbers(key)) list.push_back(to_integer(key, item));
    return list;
  }
  bool flag(std::string_view key) const { return number(key, 0) != 0; }
  const std::string& text(std::string_view key) const {
    if (!is_text(key)) refuse(key, "'", key, "' must be given as text");
    return find(key)->text;
  }
  std::string text(std::string_view key, std::string_view fallback) const {
    return is_text(key) ? text(key) : std::string(fallback);
  }
  /// The items of a list of words.
  std::vector<std::string> texts(std::string_view key) const { return split(text(key), '\n'); }

  Values& set(std::string_view key, Value value) {
    for (Entry& entry : entries_) {
      if (entry.first != key) continue;
      entry.second = std::move(value);
      return *this;
    }
    entries_.emplace_back(key, std::move(value));
    return *this;
  }
  /// Removes `key`, and every key that continues it with a dot.
  Values& erase(std::string_view key) {
    std::erase_if(entries_, [key](const Entry& entry) {
      const std::string& name = entry.first;
      return name.starts_with(key) && (name.size() == key.size() || name[key.size()] == '.');
    });
    return *this;
  }

  const std::vector<Entry>& entries() const { return entries_; }
  /// Borrows from this object.
  std::vector<sigloom_value> raw() const {
    std::vector<sigloom_value> items;
    items.reserve(entries_.size());
    for (const auto& [key, value] : entries_) items.push_back(value.raw(key.c_str()));
    return items;
  }
  bool operator==(const Values&) const = default;

 private:
  static Index to_integer(std::string_view key, double number) {
    if (!(std::abs(number) <= 0x1p62)) refuse(key, "'", key, "' is out of range");
    return static_cast<Index>(number);
  }

  std::vector<Entry> entries_;
};

}  // namespace sigloom
