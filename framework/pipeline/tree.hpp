// YAML as a plain tree with locations. Scalars stay text until a declaration gives them a type.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/diagnostic.hpp"

namespace sigloom::framework {

struct Node {
  enum class Kind { empty, scalar, list, map };

  Kind kind = Kind::empty;
  /// A scalar's text. A list from the command line keeps its spelling, in case it is a file name.
  std::string text;
  std::vector<Node> items;  // of a list, or a map's values
  std::vector<Node> keys;
  Location location;

  static Node scalar(std::string text, Location location = {});
  const Node* find(std::string_view key) const;
  void set(const std::string& key, Node value);
};

inline constexpr size_t largest_pipeline = size_t{1} << 20;
inline constexpr size_t deepest_nesting = 64;
inline constexpr size_t most_nodes = 100'000;

/// Expands aliases and `<<` merges. Duplicate keys are added to `problems`; all else throws.
Node parse_yaml(const std::string& text, const std::string& file,
                std::vector<Diagnostic>& problems);

/// A value on the command line: a YAML list or quoted scalar, or else text as it stands.
Node parse_word(const std::string& word);

/// On one line, as YAML that `parse_yaml` reads back.
std::string to_yaml(const Node& node);

}  // namespace sigloom::framework
