// The entry point for libFuzzer; docs/haar.md has the command that builds it.
#include <cstdlib>

#include "common/logic/cover.hpp"

/// Any text is either refused with a line, or gives cubes that survive writing and reading.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace sigloom::logic;
  std::vector<std::string> warnings;
  Cover cover;
  try {
    cover = parse_pla({data, size}, warnings);
  } catch (const sigloom::Error& error) {
    if (!std::string_view(error.what()).starts_with("line ")) std::abort();
    return 0;
  }
  if (parse_pla(write_pla(cover), warnings) != cover) std::abort();
  return 0;
}
