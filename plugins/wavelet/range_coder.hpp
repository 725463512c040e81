// A binary arithmetic coder whose every prefix can be decoded. Encoder and decoder stop at the
// same decision: the first that depends on a byte beyond the limit.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace sigloom::wavelet {

/// The probability of a 1 in 16 bits. It starts as the mean of what it saw, and then forgets.
struct Model {
  static constexpr std::uint32_t memory = 255;
  static constexpr auto rates = [] {
    std::array<std::uint16_t, memory + 1> table{};
    for (std::uint32_t seen = 0; seen <= memory; ++seen) table[seen] = 65536 / (seen + 3);
    return table;
  }();

  std::uint16_t one = 1 << 15;
  std::uint16_t seen = 0;

  void learn(bool bit) {
    const std::uint32_t rate = rates[seen];
    const int target = -static_cast<int>(bit) & 65535;
    one += (target - one) * static_cast<int>(rate) >> 16;
    seen += seen < memory ? 1 : 0;
  }
};

inline constexpr std::uint32_t smallest_range = 1U << 24;

class RangeEncoder {
 public:
  static constexpr bool encodes = true;

  explicit RangeEncoder(size_t limit) : limit_(limit) {}

  bool exhausted() const { return bytes_.size() + 4 > limit_; }
  /// The longest prefix from which a decoder reads only decisions that have been coded so far.
  size_t settled() const { return std::min(bytes_.size() + 3, limit_); }
  bool code(bool bit, std::uint32_t one) {
    const std::uint32_t bound = (range_ >> 16) * one;
    const std::uint32_t zero = static_cast<std::uint32_t>(bit) - 1;  // a mask, to avoid a branch
    const std::uint32_t skipped = zero & bound;
    low_ += skipped;
    if (low_ < skipped) carry();
    range_ = bound + (zero & (range_ - 2 * bound));
    for (; range_ < smallest_range; range_ <<= 8) shift();
    return bit;
  }
  std::string finish() {
    for (int i = 0; i < 4; ++i) shift();
    return bytes_.substr(0, limit_);
  }

 private:
  void shift() {
    bytes_ += static_cast<char>(low_ >> 24);
    low_ <<= 8;
  }
  void carry() {
    for (size_t i = bytes_.size(); i-- > 0;) {
      bytes_[i] = static_cast<char>(static_cast<std::uint8_t>(bytes_[i]) + 1);
      if (bytes_[i] != 0) break;
    }
  }

  size_t limit_;
  std::string bytes_;
  std::uint32_t low_ = 0;
  std::uint32_t range_ = ~0U;
};

class RangeDecoder {
 public:
  static constexpr bool encodes = false;

  explicit RangeDecoder(std::string_view bytes) : bytes_(bytes) {
    for (int i = 0; i < 4; ++i) shift();
  }

  bool exhausted() const { return position_ > bytes_.size(); }
  bool code(bool /*unknown*/, std::uint32_t one) {
    const std::uint32_t bound = (range_ >> 16) * one;
    const bool bit = value_ < bound;
    const std::uint32_t zero = static_cast<std::uint32_t>(bit) - 1;
    value_ -= zero & bound;
    range_ = bound + (zero & (range_ - 2 * bound));
    for (; range_ < smallest_range; range_ <<= 8) shift();
    return bit;
  }

 private:
  void shift() {
    const char byte = position_ < bytes_.size() ? bytes_[position_] : '\0';
    value_ = value_ << 8 | static_cast<std::uint8_t>(byte);
    ++position_;
  }

  std::string_view bytes_;
  size_t position_ = 0;
  std::uint32_t value_ = 0;
  std::uint32_t range_ = ~0U;
};

}  // namespace sigloom::wavelet
