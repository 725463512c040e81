// From a checked graph to steps: it opens the inputs, and asks each op and format in turn.
#pragma once

#include <map>

#include "plan/schedule.hpp"
#include "run/adapting.hpp"
#include "run/step.hpp"

namespace sigloom::framework {

/// Computes parts of the steps that have been set up so far.
class Sampler {
 public:
  virtual ~Sampler() = default;
  /// Pieces that hold at least these slices of the stream.
  virtual Pieces sample(Stream stream, Span span) = 0;
};

class Setup {
 public:
  Setup(const Graph& graph, Registry& registry, Context& context)
      : graph_(graph, registry), registry_(registry), context_(context) {}

  /// Fills `steps`. With no sampler it only checks, and reads nothing but headers; it then
  /// reports the faults of all branches together. Returns false, and must be called again, if it
  /// had to read a pipe to its end to learn its length, to add a step that a format needs, or to
  /// tell an op how much memory the other steps leave it.
  bool fill(Steps& steps, Sampler* sampler);

  /// Looks at what `schedule` keeps in scratch space. A source with several users is read again
  /// for one of them instead, and a pipe is read to its end. Returns whether `steps` still stand.
  bool accept(const Steps& steps, const Schedule& schedule);

  /// The files that the job reads.
  const FileSet& input_files() const { return input_files_; }

 private:
  struct Source {
    std::shared_ptr<Call> call;
    std::shared_ptr<Input> input;
  };

  void add_read(Steps& steps, size_t index);
  void add_step(Steps& steps, size_t index, Sampler* sampler);
  void offer_samples(Step& step, Sampler& sampler);
  void require_distinct_files(const Steps& steps, std::vector<Diagnostic>& problems) const;
  std::vector<Input*> open_pipes() const;
  bool note_reservations(const Steps& steps);
  bool read_again(const Steps& steps, Stream stream, Index peak);

  AdaptedGraph graph_;
  Registry& registry_;
  Context& context_;
  std::map<std::string, Source> sources_;
  std::map<std::string, Index> reserved_by_others_;  // for each op that reserves memory itself
  FileSet input_files_;
};

}  // namespace sigloom::framework
