// From a checked graph to steps with shapes and tasks.
#pragma once

#include <map>

#include "plan/adapting.hpp"
#include "plan/step.hpp"

namespace sigloom::framework {

/// Computes parts of the steps planned so far.
class Sampler {
 public:
  virtual ~Sampler() = default;
  /// Pieces that hold at least these slices of the stream.
  virtual Pieces sample(Stream stream, Span span) = 0;
};

class Planner {
 public:
  Planner(const Graph& graph, Registry& registry, Context& context)
      : graph_(graph, registry), registry_(registry), context_(context) {}

  /// Fills `steps`. With no sampler it only checks, and reads nothing but headers; it then
  /// reports the faults of all branches together. Returns false, with nothing planned, if it had
  /// to read a pipe to its end to learn its length, to add a step that a format needs, or to
  /// tell an op how much memory the other steps leave it.
  bool plan(Steps& steps, Sampler* sampler);

  /// The files that the job reads.
  const FileSet& input_files() const { return input_files_; }

 private:
  struct Source {
    std::shared_ptr<Call> call;
    std::shared_ptr<Input> input;
  };

  void plan_read(Steps& steps, size_t index);
  void plan_step(Steps& steps, size_t index, Sampler* sampler);
  void offer_samples(Step& step, Sampler& sampler);
  void require_distinct_files(const Steps& steps, std::vector<Diagnostic>& problems) const;
  std::vector<Input*> open_pipes() const;
  bool note_reservations(const Steps& steps);

  AdaptedGraph graph_;
  Registry& registry_;
  Context& context_;
  std::map<std::string, Source> sources_;
  std::map<std::string, Index> reserved_by_others_;  // for each op that reserves memory itself
  FileSet input_files_;
};

}  // namespace sigloom::framework
