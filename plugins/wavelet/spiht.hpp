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

/// A stream is best where a bit plane ends, so the step is set for one to end near `limit` bytes.
Scale choose_scale(const Forest& forest, float finest_step, size_t limit);

/// At most `limit` bytes; fewer only if every bit plane fits. Overwrites the forest's samples.
std::string encode_trees(const Forest& forest, const Scale& scale, size_t limit, const Loop& loop);

/// Sets the significant samples of a new forest, whose samples are zero. Any bytes are valid.
void decode_trees(const Forest& forest, const Scale& scale, std::string_view bytes,
                  const Loop& loop);

}  // namespace sigloom::wavelet
