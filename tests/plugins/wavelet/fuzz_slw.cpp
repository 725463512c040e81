// The entry point for libFuzzer; docs/slw.md has the command that builds it.
#include "slw_bytes.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  sigloom::wavelet::decode_bytes({data, size});
  return 0;
}
