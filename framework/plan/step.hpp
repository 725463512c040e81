// A step whose shapes and tasks are known.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "files/input.hpp"
#include "files/output.hpp"
#include "pipeline/check.hpp"
#include "run/call.hpp"

namespace sigloom::framework {

/// How a step takes one of its inputs.
enum class Link {
  unused,  // no task reads it; it may have been sampled
  direct,  // slab by slab, moving forward
  whole    // in any order, so it is kept whole
};

struct Step {
  Step(const CheckedStep& source, std::shared_ptr<Call> own_call)
      : checked(source), call(std::move(own_call)) {}
  Step(const Step&) = delete;
  Step& operator=(const Step&) = delete;
  ~Step() {
    if (planned && checked.op->destroy != nullptr) checked.op->destroy(state);
  }

  const CheckedStep& checked;
  std::shared_ptr<Call> call;
  std::shared_ptr<Input> input;    // of a `read`
  std::unique_ptr<Output> output;  // of a `write`
  void* state = nullptr;           // of any other op
  bool planned = false;

  std::vector<const Dataset*> inputs;  // null where not connected
  std::vector<Dataset> outputs;

  /// Whether its work can be cut along the outermost axis. If not, it has one slice.
  bool streams = false;
  Index slices = 1;
  Index granule = 1;
  Index preferred = 0;                         // a good thickness for its slabs
  Index halo = 0;                              // along the outermost axis, both sides together
  std::int64_t carry = SIGLOOM_CARRY_NOTHING;  // the most that any of its tasks carries
  std::vector<Link> links;
  /// For each output, whether it comes slab by slab.
  std::vector<bool> flows;
  /// The planes that no task writes, and that `finish` does.
  std::vector<sigloom_plane_index> summary;
  /// Each sample needs only the same one of its inputs, so any tile can be made on demand.
  bool pointwise = false;

  Context& context() const { return call->context(); }
  const std::vector<DeclaredTask>& tasks() const { return call->tasks; }
  Span everything() const { return {0, context().actual(slices)}; }
  Reserved reserved() const {
    return call->reserved + (input ? input->reserved : Reserved()) +
           (output ? output->reserved : Reserved());
  }
};

using Steps = std::deque<Step>;

}  // namespace sigloom::framework
