// The exception that plugin code throws. The host adds the file, line and step.
#pragma once

#include <array>
#include <charconv>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace sigloom {

namespace detail {
template <class T>
void append(std::string& text, const T& piece) {
  if constexpr (std::is_same_v<T, char>) {
    text += piece;
  } else if constexpr (std::is_floating_point_v<T>) {
    std::array<char, 32> digits{};
    char* const first = digits.data();
    text.append(first, std::to_chars(first, first + 32, piece, std::chars_format::general, 6).ptr);
  } else if constexpr (std::is_integral_v<T>) {
    text += std::to_string(piece);
  } else {
    text += std::string_view(piece);
  }
}
}  // namespace detail

/// Joins texts and numbers: `concat("has ", 3, " planes")`.
template <class... Pieces>
std::string concat(const Pieces&... pieces) {
  std::string text;
  (detail::append(text, pieces), ...);
  return text;
}

/// The message gives the cause and, where there is one, the remedy.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message, std::string parameter = {})
      : std::runtime_error(message), parameter_(std::move(parameter)) {}
  const std::string& parameter() const { return parameter_; }

 private:
  std::string parameter_;
};

/// Unwinds plugin code after the host has failed or cancelled; the host knows why.
class Aborted : public std::exception {};

template <class... Pieces>
[[noreturn, gnu::noinline, gnu::cold]] void fail(const Pieces&... pieces) {
  throw Error(concat(pieces...));
}

/// Fails, and points the user at the place where `parameter` was given.
template <class... Pieces>
[[noreturn, gnu::noinline, gnu::cold]] void refuse(std::string_view parameter,
                                                   const Pieces&... pieces) {
  throw Error(concat(pieces...), std::string(parameter));
}

}  // namespace sigloom
