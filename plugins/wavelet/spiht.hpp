// Set partitioning in hierarchical trees, with every decision arithmetically coded in context.
#pragma once

#include <string>
#include <string_view>

#include "wavelet/forest.hpp"

namespace sigloom::wavelet {

inline constexpr int most_bit_planes = 24;

/// At most `limit` bytes for a quantised forest; fewer only if every bit plane fits.
std::string encode_trees(const Forest& forest, int bit_planes, size_t limit, const Loop& loop);

/// Sets the significant samples of a new forest, whose samples are zero. Any bytes are valid.
void decode_trees(const Forest& forest, int bit_planes, float step, std::string_view bytes,
                  const Loop& loop);

}  // namespace sigloom::wavelet
