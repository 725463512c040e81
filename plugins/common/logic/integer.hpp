// Integers of any size, and a pool that gives each distinct one a small number.
#pragma once

#include <boost/multiprecision/cpp_int.hpp>
#include <optional>
#include <sigloom/sample_type.hpp>
#include <string>
#include <unordered_map>
#include <vector>

namespace sigloom::logic {

using Integer = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                              boost::multiprecision::et_off>;

/// Decimal with an optional minus sign, or binary after 0b, or hexadecimal after 0x.
std::optional<Integer> parse_integer(std::string_view text);
std::string spell(const Integer& value);
/// value * 2^shift, for either sign.
Integer shifted(const Integer& value, Index shift);
/// The number of bits of |value|.
int bit_length(const Integer& value);
/// The lowest `count` bits in two's complement, lowest first.
std::vector<bool> bits_of(const Integer& value, int count);

/// Equal symbols stand for equal values. They count from 0 in order of first appearance.
using Symbol = std::int32_t;

class Pool {
 public:
  Symbol add(const Integer& value);
  const Integer& operator[](Symbol symbol) const { return values_[symbol]; }
  std::vector<Integer> release() { return std::move(values_); }

 private:
  std::vector<Integer> values_;
  std::unordered_map<Integer, Symbol> symbols_;
};

}  // namespace sigloom::logic
