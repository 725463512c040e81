// A pipeline as written, from a file or from the words of `apply`.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "pipeline/tree.hpp"

namespace sigloom::framework {

inline constexpr int pipeline_version = 1;

struct Description {
  std::string description;
  Node precision;
  Node params;              // a map of defaults; an empty value must be given
  std::vector<Node> steps;  // maps that have `op`
  /// Faults found so far. `check` reports them together with its own.
  std::vector<Diagnostic> problems;
  /// After `bind_params`: the params that have no value. A step's value that uses one is
  /// `unbound()`.
  std::vector<std::string> missing;
};

using Arguments = std::vector<std::pair<std::string, Node>>;

Description parse_pipeline(const std::string& bytes, const std::string& file);
Description load_pipeline(const std::string& path);

/// The pipeline that `sigloom apply IN OUT WORD...` means. IN or OUT may be "none".
Description pipeline_from_words(const std::string& input, const std::string& output,
                                const std::vector<std::string>& words);

/// From words of the form name=value.
Arguments parse_arguments(const std::vector<std::string>& words);

/// Replaces each `${name}` in the steps, and leaves no params.
Description bind_params(Description pipeline, const Arguments& arguments);

/// The same from words of the command line. Those that are not name=value stand for the params
/// `input` and `output`, in that order.
Description bind_words(Description pipeline, const std::vector<std::string>& words);

/// Whether the value waits for a param that was not given.
bool unbound(const Node& value);

/// A bound pipeline as a file that means the same.
std::string to_yaml(const Description& pipeline);

}  // namespace sigloom::framework
