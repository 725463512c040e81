// What an op's kernel is given.
#pragma once

#include <sigloom/abi.h>

#include <functional>
#include <sigloom/host.hpp>
#include <sigloom/view.hpp>

namespace sigloom {

/// Inputs and outputs are numbered in the order in which the task declared them. In each view the
/// last axis that is not `c` has stride 1. A vector load may run up to 64 bytes past the end of an
/// input's row, but a store must stay inside the output.
class Tile : public Arena {
 public:
  Tile(const sigloom_host* table, const sigloom_tile& raw)
      : Arena(table, raw.arena), host_(table, raw.step), raw_(detail::current(raw)) {}

  const Host& host() const { return host_; }
  /// The tile's part of the task's domain.
  Box box() const { return raw_.box; }

  AnyView any_input(size_t index = 0) const {
    if (index >= raw_.input_count) fail("the task has no input ", index);
    return raw_.inputs[index];
  }
  AnyView any_output(size_t index = 0) const {
    if (index >= raw_.output_count) fail("the task has no output ", index);
    return raw_.outputs[index];
  }
  template <class T>
  View<const T> input(size_t index = 0) const {
    return any_input(index).as<const T>();
  }
  template <class T>
  View<T> output(size_t index = 0) const {
    return any_output(index).as<T>();
  }

  /// A slot from `Plan::tally`: this tile's share in a kernel, the total in `Plan::finish`.
  double& tally(size_t slot) const { return raw_.tallies[slot]; }

  using Arena::scratch;
  /// A dense, uninitialised view that lasts until the kernel returns.
  template <class T>
  View<T> scratch(const Box& region) const {
    return {scratch<T>(region.count()), region};
  }

  const sigloom_tile& raw() const { return raw_; }

 private:
  Host host_;
  sigloom_tile raw_;
};

/// Runs on many threads at once, so it must not change what it captured.
using Kernel = std::function<void(const Tile&)>;

}  // namespace sigloom
