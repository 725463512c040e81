// Runs a program on every line of a view along one axis.
#pragma once

#include <functional>
#include <sigloom/host.hpp>
#include <sigloom/view.hpp>

#include "common/filterbank/program.hpp"

namespace sigloom::filterbank {

/// Calls a body for each index below a count, on any threads.
using Loop = std::function<void(Index, const std::function<void(Index)>&)>;
Loop serial_loop();
Loop parallel_loop(const Host& host);

/// The view with its channels outermost, as they lie in a tile, and its origin at 0.
template <class T>
View<T> planar(const View<T>& view) {
  View<T> result = view.arrange("c" + inner_axes(view.box));
  std::fill_n(result.box.origin, result.box.rank, 0);
  return result;
}

/// The last axis of both views has stride 1, and they differ in shape only along `axis`. They may
/// be the same samples.
template <class Real>
void run_pass(const Program& program, char axis, const View<const Real>& from, const View<Real>& to,
              const Loop& loop);

/// An upper estimate of the bytes that passes along `axes` allocate on `threads` threads.
Index pass_memory(const Box& box, std::string_view axes, int threads);

}  // namespace sigloom::filterbank
