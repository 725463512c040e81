// A pipeline whose ops, parameters and connections are known to be right.
#pragma once

#include <optional>
#include <sigloom/values.hpp>
#include <string>
#include <vector>

#include "base/stream.hpp"
#include "pipeline/builtin.hpp"
#include "pipeline/tree.hpp"

namespace sigloom::framework {

struct CheckedStep {
  std::string id;
  const sigloom_op* op = nullptr;
  Node written;  // for locations, and for the options of a file's format
  Values parameters;
  bool double_precision = false;
  std::vector<std::optional<Stream>> inputs;
  std::vector<std::uint8_t> wanted;  // for each output port

  bool reads() const { return op == &read_op(); }
  bool writes() const { return op == &write_op(); }
  /// "clean (sliding.denoise)", or just the op if that is the id.
  std::string label() const;
  /// Where `parameter` was given, or else where the step is.
  Location locate(std::string_view parameter = {}) const;
};

/// Each step comes after those that it reads.
struct Graph {
  std::vector<CheckedStep> steps;
  /// The params that were not given. A graph that has some cannot be planned.
  std::vector<std::string> missing;
};

/// In Graphviz's language.
std::string to_dot(const Graph& graph);

}  // namespace sigloom::framework
