// Deflate for blocks that are held in memory.
#pragma once

#include <sigloom/sample_type.hpp>
#include <span>
#include <string>
#include <string_view>

namespace sigloom::files {

enum class Wrapper { zlib, gzip };

/// `level` runs from 1, the fastest, to 12.
std::string deflate(std::string_view bytes, Wrapper wrapper, int level);
/// Whether `packed` is sound and fills `into` exactly. A gzip stream may have several members.
bool inflate(std::string_view packed, Wrapper wrapper, std::span<char> into);
/// A stream without a wrapper, whose content may have up to `most` bytes.
std::string inflate_bare(std::string_view packed, Index most);

}  // namespace sigloom::files
