// The Haar and Walsh transforms of 2^n values, unnormalised: S = H F.
//
// Packet i is the coefficients 2^(i-1) to 2^i - 1. In sequency order its entry j is the sum over
// the lower half of block j of F less that over the upper half. In diagram order the digits of j
// are reversed.
#pragma once

#include <algorithm>
#include <bit>
#include <sigloom/sample_type.hpp>
#include <span>
#include <vector>

namespace sigloom::haar {

inline int log2_of(Index length) { return std::countr_zero(static_cast<std::uint64_t>(length)); }

/// The `count` lowest digits of `index`, in reverse.
inline Index reverse_digits(Index index, int count, int radix) {
  if (radix == 2) {
    auto bits = __builtin_bswap64(static_cast<std::uint64_t>(index));
    bits = (bits & 0x0F0F0F0F0F0F0F0F) << 4 | (bits >> 4 & 0x0F0F0F0F0F0F0F0F);
    bits = (bits & 0x3333333333333333) << 2 | (bits >> 2 & 0x3333333333333333);
    bits = (bits & 0x5555555555555555) << 1 | (bits >> 1 & 0x5555555555555555);
    return static_cast<Index>(bits >> 1 >> (63 - count));
  }
  Index reversed = 0;
  for (int i = 0; i < count; ++i, index /= radix) reversed = reversed * radix + index % radix;
  return reversed;
}

/// Reorders a function of `count` variables so that the last one is the top digit, or back.
template <class T>
void reverse_variables(T* values, Index length, int count, int radix) {
  for (Index i = 0; i < length; ++i) {
    if (const Index j = reverse_digits(i, count, radix); i < j) std::swap(values[i], values[j]);
  }
}

/// From sequency order to diagram order, or back.
template <class T>
void reverse_packets(std::span<T> spectrum, int radix) {
  int digits = 0;
  for (Index length = 1; length < std::ssize(spectrum); length *= radix, ++digits) {
    for (int k = 1; k < radix; ++k) reverse_variables(&spectrum[k * length], length, digits, radix);
  }
}

/// 64-bit results wrap round, so that the range of the values may be checked afterwards.
template <class In, class T>
void sums_and_differences(const In* __restrict values, Index count, T* __restrict sums,
                          T* __restrict differences) {
  using Number = std::conditional_t<std::is_same_v<T, Index>, std::uint64_t, T>;
#pragma GCC unroll 4
  for (Index i = 0; i < count; ++i) {
    const auto low = static_cast<Number>(values[2 * i]);
    const auto high = static_cast<Number>(values[2 * i + 1]);
    sums[i] = static_cast<T>(low + high);
    differences[i] = static_cast<T>(low - high);
  }
}

/// Writes the coefficients whose functions lie inside block `block` of `blocks`, and returns the
/// block's sum. It has at least two values, and `sums` has room for as many.
template <class In, class T>
T haar_block(std::span<const In> values, Index block, Index blocks, T* sums, T* spectrum) {
  Index count = std::ssize(values) / 2;
  sums_and_differences(values.data(), count, sums, spectrum + (blocks + block) * count);
  for (; count > 1; sums += count, count /= 2) {
    sums_and_differences(sums, count / 2, sums + count, spectrum + (blocks + block) * (count / 2));
  }
  return *sums;
}

/// Haar transforms go by blocks of this length, so short that one is fetched while another is
/// summed.
inline constexpr Index block_length = 256;

/// Sequency order. Runs of blocks go through `loop(count, body(first, last))`, so that the values
/// are read once and the spectrum is written once. `inspect` sees each block while it is in the
/// cache.
template <class In, class T, class Loop, class Inspect>
void haar_forward(std::span<const In> values, std::span<T> spectrum, const Loop& loop,
                  const Inspect& inspect) {
  const Index length = std::min<Index>(std::ssize(values), block_length);
  const Index blocks = std::ssize(values) / length;
  std::vector<T> sums(2 * blocks);
  loop(blocks, [&](Index first, Index last) {
    std::vector<T> scratch(length);
    for (Index block = first; block < last; ++block) {
      const std::span<const In> part = values.subspan(block * length, length);
      sums[block] = haar_block(part, block, blocks, scratch.data(), spectrum.data());
      for (Index i = 0; block + 2 < last && i < length; i += 64 / sizeof(In)) {
        __builtin_prefetch(part.data() + 2 * length + i);
      }
      inspect(part);
    }
  });
  const std::span<const T> totals(sums.data(), blocks);
  spectrum[0] = blocks == 1 ? sums[0] : haar_block(totals, 0, 1, &sums[blocks], spectrum.data());
}

/// Replaces two values by `scale` of their sum and of their difference.
template <class T, class Scale>
void butterfly(T& low, T& high, const Scale& scale) {
  T difference = scale(low - high);
  low = scale(low + high);
  high = std::move(difference);
}

/// From sequency order. `halve` may refuse an odd number.
template <class T, class Halve>
void haar_inverse(std::span<const T> spectrum, std::span<T> values, const Halve& halve) {
  values[0] = spectrum[0];
  for (Index count = 1; count < std::ssize(values); count *= 2) {
    for (Index i = count - 1; i >= 0; --i) {
      T low = values[i];
      T high = spectrum[count + i];
      butterfly(low, high, halve);
      values[2 * i] = std::move(low);
      values[2 * i + 1] = std::move(high);
    }
  }
}

/// In place and in Kronecker order. Halving at each stage makes it the inverse. Depth first, so
/// that most stages run in the cache.
template <class T, class Scale = std::identity>
void walsh(std::span<T> values, const Scale& scale = {}) {
  const size_t length = values.size();
  size_t half = 1;
  if (length > 1024) {
    half = length / 2;
    walsh(values.first(half), scale);
    walsh(values.last(half), scale);
  }
  for (; half < length; half *= 2) {
    for (size_t start = 0; start < length; start += 2 * half) {
      for (size_t i = start; i < start + half; ++i) butterfly(values[i], values[i + half], scale);
    }
  }
}

/// The row of the Kronecker matrix that changes its sign `sequency` times.
inline Index walsh_row(Index sequency, int inputs) {
  return reverse_digits(sequency ^ (sequency >> 1), inputs, 2);
}

}  // namespace sigloom::haar
