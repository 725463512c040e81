// Set partitioning in hierarchical trees, with every decision arithmetically coded in context.
#pragma once

#include <string>
#include <string_view>

#include "wavelet/forest.hpp"

namespace sigloom::wavelet {

inline constexpr int most_bit_planes = 23;

/// The bit plane n has the threshold 2^n steps.
struct Scale {
  float step = 1;
  int bit_planes = 0;
};

/// Codes the stripes side by side, in at most `limit` bytes; fewer only if every bit plane fits.
/// Overwrites their samples.
std::string encode_trees(const std::vector<Forest>& stripes, const Scale& scale, size_t limit,
                         const Loop& loop);

/// Sets the significant coefficients, where all were zero. Any bytes are valid.
void decode_trees(const Coefficients& coefficients, const Scale& scale, std::string_view bytes,
                  const Loop& loop);

}  // namespace sigloom::wavelet
