// Named values: the form of metadata, of parameters and of reported results.
#pragma once

#include <sigloom/abi.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>
#include <sigloom/error.hpp>
#include <sigloom/sample_type.hpp>
#include <span>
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

namespace meta {

/// The value of `time.rate` or `time.base`.
struct Ratio {
  double numerator = 0;
  double denominator = 1;

  double value() const { return numerator / denominator; }
  bool operator==(const Ratio&) const = default;
};

/// A key whose value is a `T`: bool, double, std::string, std::vector<double>, `Ratio`, or an enum
/// whose words `words_for` lists. metadata.hpp has those that plugins share.
template <class T>
class Key {
 public:
  constexpr explicit Key(std::string_view name) : size_(name.size()) {
    for (size_t i = 0; i < size_; ++i) letters_.at(i) = name[i];
  }
  constexpr Key(std::string_view start, char axis) : Key(start) { letters_.at(size_++) = axis; }
  constexpr operator std::string_view() const { return {letters_.data(), size_}; }

 private:
  std::array<char, 40> letters_{};
  size_t size_;
};

/// The word that stands for a value of such an enum.
template <class Enum>
std::string word_for(Enum value) {
  return split(words_for(value), ' ').at(static_cast<size_t>(value));
}

}  // namespace meta

namespace detail {
/// The parameters of all of a plugin's ops and formats.
using Declared = std::span<const sigloom_parameter* const>;

/// A size-stamped struct of any version as this one has it. The fields that it lacks are zero.
template <class Struct>
Struct current(const Struct& given) {
  Struct whole{};
  std::memcpy(&whole, &given, std::min(given.size, sizeof(whole)));
  return whole;
}
}  // namespace detail

/// Values by key, in the order in which they were set. A getter with no fallback fails if the key
/// is absent or holds the other sort of value.
///
/// Parameters know what their plugin declares. Asking for a name or a choice that none of its ops
/// and formats has is an error, so that a misspelling does not pass for "not given".
class Values {
 public:
  using Entry = std::pair<std::string, Value>;

  Values() = default;
  explicit Values(const sigloom_values& raw, std::optional<detail::Declared> declared = {})
      : declared_(declared) {
    for (size_t i = 0; i < raw.count; ++i) set(raw.items[i].key, Value(raw.items[i]));
  }

  const Value* find(std::string_view key) const {
    for (const Entry& entry : entries_) {
      if (entry.first == key) return &entry.second;
    }
    if (declared_) require_declared(key, {});
    return nullptr;
  }
  /// For code that several plugins share: whether this one has such a parameter, and such a choice.
  bool declares(std::string_view name, std::string_view word = {}) const {
    return !declared_ || std::ranges::any_of(*declared_, [=](const sigloom_parameter* parameter) {
      if (name != parameter->name) return false;
      return word.empty() || parameter->kind == SIGLOOM_PARAMETER_TEXT ||
             std::ranges::count(split(parameter->words, ' '), word) > 0;
    });
  }
  bool has(std::string_view key) const { return find(key) != nullptr; }
  bool is_text(std::string_view key) const { return has(key) && find(key)->is_text; }
  /// Whether the value is the given word: `is("sigma", "auto")`.
  bool is(std::string_view key, std::string_view word) const {
    if (is_text(key) && find(key)->text == word) return true;
    if (declared_) require_declared(key, word);
    return false;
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

  /// Nothing if it is absent, or not of its type's form.
  template <class T>
  std::optional<T> get(const meta::Key<T>& key) const {
    const Value* const value = find(key);
    const bool wants_text = std::is_enum_v<T> || std::is_same_v<T, std::string>;
    if (value == nullptr || value->is_text != wants_text) return std::nullopt;
    if constexpr (std::is_enum_v<T>) {
      const std::vector<std::string> words = split(words_for(T{}), ' ');
      const auto found = std::ranges::find(words, value->text);
      if (found == words.end()) return std::nullopt;
      return static_cast<T>(found - words.begin());
    } else if constexpr (std::is_same_v<T, std::string>) {
      return value->text;
    } else if constexpr (std::is_same_v<T, meta::Ratio>) {
      if (value->numbers.size() != 2) return std::nullopt;
      return meta::Ratio{value->numbers[0], value->numbers[1]};
    } else if constexpr (std::is_arithmetic_v<T>) {
      return static_cast<T>(number(key));
    } else {
      return value->numbers;
    }
  }
  template <class T>
  T get(const meta::Key<T>& key, const std::type_identity_t<T>& fallback) const {
    return get(key).value_or(fallback);
  }
  template <class T, class Given>
  bool is(const meta::Key<T>& key, const Given& value) const {
    return get(key) == value;
  }
  template <class T, class Given>
  Values& set(const meta::Key<T>& key, const Given& value) {
    const std::string_view name = key;
    if constexpr (std::is_enum_v<T>) {
      return set(name, meta::word_for<T>(value));
    } else if constexpr (std::is_same_v<T, meta::Ratio>) {
      return set(name, std::vector{value.numerator, value.denominator});
    } else if constexpr (std::is_same_v<T, std::vector<double>>) {
      static_assert(!std::is_convertible_v<Given, std::string_view>, "this key takes numbers");
      return set(name, Value(value));
    } else {
      return set(name, Value(static_cast<T>(value)));
    }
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
  bool operator==(const Values& other) const { return entries_ == other.entries_; }

 private:
  [[gnu::noinline]] void require_declared(std::string_view name, std::string_view word) const {
    if (declares(name, word)) return;
    if (!declares(name))
      fail("the plugin asks for a parameter '", name, "' that it does not declare");
    fail("the plugin asks whether '", name, "' is '", word, "', which is none of its choices");
  }
  static Index to_integer(std::string_view key, double number) {
    if (!(std::abs(number) <= 0x1p62)) refuse(key, "'", key, "' is out of range");
    return static_cast<Index>(number);
  }

  std::vector<Entry> entries_;
  std::optional<detail::Declared> declared_;
};

}  // namespace sigloom
