// The entry point for libFuzzer, which scripts/fuzz links with each parser.
#include <sigloom/error.hpp>

#include "fuzz.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  try {
    sigloom::fuzz({data, size});
  } catch (const sigloom::Error& error) {
    sigloom::require(*error.what() != '\0', "a refusal gives its cause");
  }
  return 0;
}
