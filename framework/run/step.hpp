// A step as it runs: its outline for the planner, and the file or op state that does its work.
#pragma once

#include <deque>
#include <memory>
#include <variant>
#include <vector>

#include "files/input.hpp"
#include "files/output.hpp"
#include "host/call.hpp"
#include "plan/regions.hpp"

namespace sigloom::framework {

struct Reads {
  std::shared_ptr<Input> input;
};
struct Writes {
  std::unique_ptr<Output> output;
};
struct Computes {
  std::shared_ptr<void> state;  // the op's own, which it destroys
};

struct Step {
  Step(const CheckedStep& source, std::shared_ptr<Call> own_call, const Outline& own_outline)
      : checked(source), call(std::move(own_call)), outline(own_outline) {}

  const CheckedStep& checked;
  std::shared_ptr<Call> call;
  const Outline& outline;
  std::variant<Computes, Reads, Writes> body;
  std::vector<const Dataset*> inputs;  // null where not connected
  std::vector<Dataset> outputs;

  /// Null for a step of another kind.
  template <class Body>
  const Body* as() const {
    return std::get_if<Body>(&body);
  }
  Context& context() const { return call->context(); }
  Position position(bool resumes = false) const { return {context().pipe_length(), resumes}; }
  Span everything() const { return outline.everything(context().pipe_length()); }
};

/// The steps of a job, and their outlines in the same order.
struct Steps : std::deque<Step> {
  Outlines outlines;
};

}  // namespace sigloom::framework
