// Sample types, and the step from a run-time type to a template argument.
#pragma once

#include <sigloom/abi.h>

#include <array>
#include <complex>
#include <cstdint>
#include <sigloom/error.hpp>
#include <string_view>
#include <type_traits>

namespace sigloom {

using Index = std::int64_t;

enum class Type : std::int32_t {
  none = SIGLOOM_NO_TYPE,
  uint8,
  int8,
  uint16,
  int16,
  uint32,
  int32,
  uint64,
  int64,
  float32,
  float64,
  complex64,
  complex128,
  bytes
};

/// A sample of `Type::bytes`. It does not own its text: make one with `Tile::keep`.
using Bytes = sigloom_bytes;
inline std::string_view as_text(const Bytes& bytes) { return {bytes.data, bytes.count}; }

inline constexpr std::array<std::string_view, 14> type_names{
    "none",   "uint8", "int8",    "uint16",  "int16",     "uint32",     "int32",
    "uint64", "int64", "float32", "float64", "complex64", "complex128", "bytes"};

constexpr std::string_view name_of(Type type) { return type_names.at(static_cast<size_t>(type)); }

/// `Type::none` for an unknown name.
constexpr Type type_named(std::string_view name) {
  for (size_t i = 0; i < type_names.size(); ++i) {
    if (type_names[i] == name) return static_cast<Type>(i);
  }
  return Type::none;
}

constexpr Index size_of(Type type) {
  constexpr std::array<Index, 14> sizes{0, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16, sizeof(Bytes)};
  return sizes.at(static_cast<size_t>(type));
}

constexpr bool is_integer(Type type) { return type >= Type::uint8 && type <= Type::int64; }
constexpr bool is_unsigned(Type type) { return is_integer(type) && name_of(type)[0] == 'u'; }
constexpr bool is_complex(Type type) { return type == Type::complex64 || type == Type::complex128; }
constexpr bool is_double(Type type) { return type == Type::float64 || type == Type::complex128; }
constexpr Type real_of(Type type) { return is_double(type) ? Type::float64 : Type::float32; }
constexpr Type complex_of(Type type) {
  return is_double(type) ? Type::complex128 : Type::complex64;
}

namespace detail {
template <class T, class... Candidates>
consteval Type find_type() {
  std::int32_t index = 0;
  const bool found = ((++index, std::is_same_v<T, Candidates>) || ...);
  return found ? static_cast<Type>(index) : Type::none;
}
}  // namespace detail

template <class T>
inline constexpr Type type_of =
    detail::find_type<std::remove_const_t<T>, std::uint8_t, std::int8_t, std::uint16_t,
                      std::int16_t, std::uint32_t, std::int32_t, std::uint64_t, std::int64_t, float,
                      double, std::complex<float>, std::complex<double>, Bytes>();

/// Calls `body.operator()<T>()` with T float or double, by the precision of `type`.
template <class Body>
decltype(auto) with_precision(Type type, Body&& body) {
  if (is_double(type)) return body.template operator()<double>();
  return body.template operator()<float>();
}

/// Calls `body.operator()<T>()` with T the numeric type that `type` names.
template <class Body>
decltype(auto) with_type(Type type, Body&& body) {
  switch (type) {
    case Type::uint8: return body.template operator()<std::uint8_t>();
    case Type::int8: return body.template operator()<std::int8_t>();
    case Type::uint16: return body.template operator()<std::uint16_t>();
    case Type::int16: return body.template operator()<std::int16_t>();
    case Type::uint32: return body.template operator()<std::uint32_t>();
    case Type::int32: return body.template operator()<std::int32_t>();
    case Type::uint64: return body.template operator()<std::uint64_t>();
    case Type::int64: return body.template operator()<std::int64_t>();
    case Type::float32: return body.template operator()<float>();
    case Type::float64: return body.template operator()<double>();
    case Type::complex64: return body.template operator()<std::complex<float>>();
    case Type::complex128: return body.template operator()<std::complex<double>>();
    default: fail("expected numbers, but the samples are ", name_of(type));
  }
}

}  // namespace sigloom
