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
using AnyLine = Line<void, void>;
using LineKernel = std::function<void(const AnyLine& first, const AnyLine& last)>;

/// The kernel gets `group` lines at a time, one or two.
void map_lines(const Host& host, const AnyView& input, const AnyView& output, char axis,
               Index scratch_bytes, Index group, const LineKernel& kernel);

template <class Input, class Output>
Line<std::remove_const_t<Input>, Output> typed(const AnyLine& line) {
  return {static_cast<const Input*>(line.input), static_cast<Output*>(line.output), line.scratch,
          line.position};
}
}  // namespace detail

/// Calls `kernel(Line<Input, Output>)` for each line along `axis`; it must write all of its
/// output. The views may differ in type and in their length along `axis`. Along the other axes
/// they are matched by name and index, and the input repeats where it has length 1. They may be
/// the same samples. Samples have 4, 8 or 16 bytes.
template <class Input, class Output, class Kernel>
void map_lines(const Host& host, const View<Input>& input, const View<Output>& output, char axis,
               Index scratch_bytes, const Kernel& kernel) {
  detail::map_lines(host, input, output, axis, scratch_bytes, 1,
                    [&](const detail::AnyLine& line, const detail::AnyLine&) {
                      kernel(detail::typed<Input, Output>(line));
                    });
}

/// `map_lines` for a `kernel(first, second)` that takes two neighbouring lines. They share their
/// scratch memory and the position of the first. A line that is left over comes as both, and its
/// second output is dropped. The pairs do not depend on the number of threads.
template <class Input, class Output, class Kernel>
void map_line_pairs(const Host& host, const View<Input>& input, const View<Output>& output,
                    char axis, Index scratch_bytes, const Kernel& kernel) {
  detail::map_lines(host, input, output, axis, scratch_bytes, 2,
                    [&](const detail::AnyLine& first, const detail::AnyLine& second) {
                      kernel(detail::typed<Input, Output>(first),
                             detail::typed<Input, Output>(second));
                    });
}

}  // namespace sigloom::chirp
