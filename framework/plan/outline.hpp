// All that the planner knows of a step: the shapes that it takes and gives, and what it needs.
#pragma once

#include <sigloom/abi.h>

#include <array>
#include <deque>
#include <functional>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "plan/storage.hpp"

namespace sigloom::framework {

/// Memory that is held throughout a run.
struct Reserved {
  Index bytes = 0;
  /// The part declared before asking for the thread count, which so cannot depend on it.
  Index steady = 0;

  Reserved operator+(const Reserved& other) const {
    return {std::min(bytes + other.bytes, most_bytes), std::min(steady + other.steady, most_bytes)};
  }
  Reserved for_each_of(int threads) const { return {bytes * threads, steady}; }
};

/// `sigloom_task`, owned. After `analyse`, `granule` is 0 for every axis that cannot be cut.
struct DeclaredTask {
  Box domain;
  std::array<Index, max_rank> granule{};
  std::array<Index, max_rank> preferred{};
  std::vector<sigloom_task_input> inputs;
  std::vector<sigloom_plane_index> outputs;
  Index working_bytes = 0;
  double working_copies = 0;
  std::int64_t carry = SIGLOOM_CARRY_NOTHING;

  bool carries() const { return carry != SIGLOOM_CARRY_NOTHING; }
};

struct Reading {};

struct Writing {
  Storage file;       // in the types that the format takes
  Index granule = 1;  // its slabs start at multiples of this
};

struct Computing {
  std::vector<DeclaredTask> tasks;
  /// Sets the mapped axes of the `region` that a tile needs. It depends on its arguments alone.
  std::function<void(size_t task, size_t input, const Box& tile, Box& region)> map;
  bool tallies = false;
};

/// How a step takes one of its inputs.
enum class Access {
  unused,    // no task reads it; it may have been sampled
  in_order,  // slab by slab, moving forward
  whole      // in any order
};

struct Outline {
  struct In {
    std::optional<Stream> source;
    Storage storage;
    Access access = Access::unused;
    /// In order: how many of its slices the least slab of the step needs, typically.
    Index reach = 0;
    bool mapped = false;  // along the outermost axis
  };
  struct Out {
    Storage storage;
    bool flows = false;  // it comes slab by slab
  };

  std::variant<Computing, Reading, Writing> work;
  std::vector<In> inputs;
  std::vector<Out> outputs;
  Reserved reserved;

  // `analyse` fills in the rest, here and in the ports.

  /// Whether its work can be cut along the outermost axis. If not, it has one slice.
  bool streams = false;
  Index slices = 1;
  Index granule = 1;
  Index preferred = 0;                         // a good thickness for its slabs
  Index halo = 0;                              // along the outermost axis, both sides together
  std::int64_t carry = SIGLOOM_CARRY_NOTHING;  // the most that any of its tasks carries
  /// The planes that no task writes, and that the op's `finish` does.
  std::vector<sigloom_plane_index> summary;
  /// Each sample needs only the same one of its inputs, so any tile can be made on demand.
  bool pointwise = false;

  bool reads() const { return std::holds_alternative<Reading>(work); }
  bool writes() const { return std::holds_alternative<Writing>(work); }
  bool reads_pipe() const { return reads() && slices == open_length; }
  bool carries() const { return carry != SIGLOOM_CARRY_NOTHING; }
  std::span<const DeclaredTask> tasks() const {
    const auto* const computing = std::get_if<Computing>(&work);
    return computing != nullptr ? std::span(computing->tasks) : std::span<const DeclaredTask>();
  }
  Span everything(Index pipe_length) const { return {0, actual(slices, pipe_length)}; }
  /// `span` widened to whole granules, and cut to the step's slices.
  Span aligned(Span span, Index pipe_length) const;
};

/// Each step comes after those that it reads.
using Outlines = std::deque<Outline>;

/// Works out how the step can be cut. Its tasks must name only planes that exist.
void analyse(Outline& step);

}  // namespace sigloom::framework
