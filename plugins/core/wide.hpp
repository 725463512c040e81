// Wider vectors for the plain loops of point ops. Highway is not used in this plugin, since loading
// its library would add some milliseconds to every job.
#pragma once

namespace sigloom::core {

#if defined(__x86_64__)
template <class Loop, class... Arguments>
[[gnu::target("avx2"), gnu::flatten]] auto call_with_avx2(const Loop& loop,
                                                          Arguments... arguments) {
  return loop(arguments...);
}
#endif

/// The same function, also compiled for AVX2. That has no fused multiply-add, so the bits agree.
template <class Loop>
auto widened(Loop loop) {
  return [loop](auto... arguments) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) return call_with_avx2(loop, arguments...);
#endif
    return loop(arguments...);
  };
}

}  // namespace sigloom::core
