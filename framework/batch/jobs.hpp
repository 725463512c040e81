// The jobs of a batch: each input with each combination of swept values.
#pragma once

#include <optional>

#include "batch/inputs.hpp"
#include "pipeline/description.hpp"

namespace sigloom::framework {

/// One job, as it is handed to a worker.
struct Ticket {
  size_t index = 0;
  size_t combination = 0;
  std::string input;
  std::string output;
};

/// The pipeline with the arguments of the command line and the sweeps. Every process has it.
class BatchPipeline {
 public:
  BatchPipeline(Description pipeline, Arguments arguments, const std::vector<std::string>& sweeps);

  size_t combinations() const;
  Arguments swept(size_t combination) const;
  Description bound(const Ticket& ticket) const;

 private:
  Description pipeline_;
  Arguments arguments_;
  Arguments sweeps_;  // each a list
};

/// A swept value as it stands in a file's name and in the results.
std::string spell_swept(const Node& value);

/// Names are made when asked for, so a job takes little memory beyond its input's path.
class JobList {
 public:
  JobList(const BatchPipeline& pipeline, std::vector<BatchInput> inputs, std::string outputs);

  size_t size() const { return inputs_.size() * pipeline_.combinations(); }
  Ticket at(size_t index) const;
  /// The folder that all outputs lie below.
  std::string root() const;
  /// The job that writes `output`, which is spelt as by `full_path`.
  std::optional<size_t> writer_of(const std::string& output) const;

  /// Removes these inputs.
  void drop(const std::vector<bool>& inputs);
  const std::vector<BatchInput>& inputs() const { return inputs_; }
  /// Refuses two jobs with one output.
  void require_distinct() const;

 private:
  std::string field(const std::string& name, const BatchInput& input, size_t combination) const;
  void index_outputs();

  const BatchPipeline& pipeline_;
  std::vector<BatchInput> inputs_;
  std::string outputs_;
  std::vector<std::pair<std::uint64_t, size_t>> by_output_;  // hashes, sorted
};

/// Absolute, and without `.` or `..`.
std::string full_path(const std::string& path);

}  // namespace sigloom::framework
