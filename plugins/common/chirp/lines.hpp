// Runs a one-dimensional kernel over every line of a view, in parallel. Strided lines are copied
// through contiguous buffers several at a time, so that each cache line is fetched once.
#pragma once

#include <functional>
#include <sigloom/host.hpp>
#include <sigloom/view.hpp>

namespace sigloom::chirp {

/// What a kernel gets. The three buffers are contiguous, distinct and aligned to 64 bytes.
template <class Input, class Output>
struct Line {
  const Input* input;
  Output* output;
  void* scratch;
  const Box& position;  // `position.begin('y')` says which line of the output view this is

  template <class T>
  T* work() const {
    return static_cast<T*>(scratch);
  }
};

namespace detail {
void map_lines(const Host& host, const AnyView& input, const AnyView& output, char axis,
               Index scratch_bytes, const std::function<void(const Line<void, void>&)>& kernel);
}

/// Calls `kernel(Line<Input, Output>)` for each line along `axis`; it must write all of its
/// output. The views may differ in type and in their length along `axis`. Along the other axes
/// they are matched by name and index, and the input repeats where it has length 1. They may be
/// the same samples. Samples have 4, 8 or 16 bytes.
template <class Input, class Output, class Kernel>
void map_lines(const Host& host, const View<Input>& input, const View<Output>& output, char axis,
               Index scratch_bytes, const Kernel& kernel) {
  using Sample = std::remove_const_t<Input>;
  detail::map_lines(host, input, output, axis, scratch_bytes, [&](const Line<void, void>& line) {
    kernel(Line<Sample, Output>{static_cast<const Sample*>(line.input),
                                static_cast<Output*>(line.output), line.scratch, line.position});
  });
}

/// A bound on what `map_lines` allocates on each thread, for lines of up to `length` samples.
constexpr Index line_buffer_bytes(Index length) { return 160 * (length + 32); }

}  // namespace sigloom::chirp
