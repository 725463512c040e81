// Plan and run: what the command line, batches and Python all call.
#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "base/stamp.hpp"
#include "check/check.hpp"
#include "host/call.hpp"

namespace sigloom::framework {

struct StepReport {
  std::string id;
  std::string op;
  std::string label;
  std::string format;  // that a `read` found
  /// By port; for a `write`, what it stores.
  std::vector<std::pair<std::string, Dataset>> outputs;
  double seconds = 0;
  Index memory = 0;  // as planned: what it reserves, its slabs and kept outputs, and its tiles
  Values results;
  ResultForms forms;
  std::vector<std::string> warnings;
};

struct Report {
  std::vector<StepReport> steps;
  double seconds = 0;
  int threads = 0;
  Index budget = 0;
  Index planned_memory = 0;
  Index planned_scratch = 0;
  std::vector<FileStamp> inputs;  // as they were before the run
  std::vector<FileStamp> outputs;
  std::map<std::string, HeldArray> arrays;  // what was written to `array:NAME`
  std::vector<TraceEvent> trace;
};

class TooLarge : public std::exception {};

/// Reads headers only: shapes, types, and the memory that a run would take.
Report outline(const Graph& graph, Registry& registry, Settings settings);
/// `outline` without the memory, for data that may be too large to process.
Report describe(const Graph& graph, Registry& registry, Settings settings);

/// Throws a `Failure`, and then has left no output.
Report run(const Graph& graph, Registry& registry, Settings settings);

}  // namespace sigloom::framework
