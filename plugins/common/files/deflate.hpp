// Deflate for blocks that are held in memory.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace sigloom::files {

enum class Wrapper { zlib, gzip };

/// `level` runs from 1, the fastest, to 12.
std::string deflate(std::string_view bytes, Wrapper wrapper, int level);
/// Whether `packed` is sound and fills `into` exactly. A gzip stream may have several members.
bool inflate(std::string_view packed, Wrapper wrapper, std::span<char> into);

}  // namespace sigloom::files
