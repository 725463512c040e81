// What each fuzzer defines. A parser may refuse its input with the project's own error; any other
// exception, a sanitiser's report or a failed `require` is a find.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace sigloom {

void fuzz(std::string_view bytes);

inline void require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

}  // namespace sigloom
