// Text files as people save them.
#pragma once

#include <string>
#include <string_view>

namespace sigloom::framework {

/// UTF-8 with line feeds, from UTF-8 or UTF-16 (with a byte-order mark or without) and any line
/// ends. Anything else is refused with its position in `file`.
std::string decode_text(std::string_view bytes, const std::string& file);

/// The bytes of a file; one longer than `limit` is refused.
std::string read_file(const std::string& path, size_t limit);

}  // namespace sigloom::framework
