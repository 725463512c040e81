// From a bound description to a graph whose ops, parameters and connections are known to be right.
#pragma once

#include <compare>
#include <optional>
#include <sigloom/values.hpp>
#include <string>
#include <vector>

#include "pipeline/description.hpp"
#include "plugins/registry.hpp"

namespace sigloom::framework {

/// An output port of a step: what one edge of the graph carries.
struct Stream {
  size_t step = 0;
  size_t port = 0;
  auto operator<=>(const Stream&) const = default;
};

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

/// Throws one `Failure` with every fault. It opens no data file.
Graph check(const Description& pipeline, Registry& registry);

/// In Graphviz's language.
std::string to_dot(const Graph& graph);

}  // namespace sigloom::framework
