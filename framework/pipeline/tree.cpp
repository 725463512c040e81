#include "pipeline/tree.hpp"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/mark.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <set>
#include <sstream>
#include <utility>

namespace sigloom::framework {
namespace {

size_t count_nodes(const Node& node) {
  size_t count = 1 + node.keys.size();
  for (const Node& item : node.items) count += count_nodes(item);
  return count;
}

/// Builds the tree from the parser's events, so that the limits apply before anything grows.
class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(const std::string& text, const std::string& file, std::vector<Diagnostic>& problems)
      : text_(text), file_(file), problems_(problems), characters_(text.size() + 1) {
    for (size_t i = 0; i < text.size(); ++i) {
      characters_[i + 1] = characters_[i] + ((text[i] & 0xc0) != 0x80 ? 1 : 0);
    }
  }

  Location locate(const YAML::Mark& mark) const {
    if (mark.is_null()) return {file_, 1, 1};
    const int end = std::clamp(mark.pos, 0, static_cast<int>(text_.size()));
    const int start = std::clamp(end - mark.column, 0, end);
    return {file_, mark.line + 1, characters_[end] - characters_[start] + 1};
  }
  Node take() { return std::move(root_); }

  void OnDocumentStart(const YAML::Mark& mark) override {
    if (++documents_ > 1) refuse("a pipeline file holds one document; remove this '---'", mark);
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add(start(Node::Kind::empty, mark), anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                const std::string& value) override {
    require_closed_quote(mark);
    Node node = start(Node::Kind::scalar, mark);
    node.text = value;
    add(std::move(node), anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) refuse("this alias refers to something that contains it", mark);
    charge(found->second, open_.size(), mark);
    add(found->second, YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value) override {
    open_.push_back({start(Node::Kind::list, mark), anchor});
  }
  void OnMapStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value) override {
    open_.push_back({start(Node::Kind::map, mark), anchor});
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    Node node;
    YAML::anchor_t anchor;
  };

  [[noreturn]] void refuse(const std::string& message, const YAML::Mark& mark) const {
    throw Failure(Status::wrong, message, locate(mark));
  }

  void charge(const Node& node, size_t depth, const YAML::Mark& mark) {
    if (depth >= deepest_nesting) {
      refuse(fmt::format("nested deeper than the limit of {} levels", deepest_nesting), mark);
    }
    // Long texts count for more, so that aliases cannot multiply them either.
    nodes_ += 1 + node.text.size() / 256;
    if (nodes_ > most_nodes) {
      refuse(fmt::format("more than the limit of {} nodes, aliases expanded", most_nodes), mark);
    }
    for (const Node& key : node.keys) charge(key, depth + 1, mark);
    for (const Node& item : node.items) charge(item, depth + 1, mark);
  }

  Node start(Node::Kind kind, const YAML::Mark& mark) {
    Node node;
    node.kind = kind;
    node.location = locate(mark);
    charge(node, open_.size(), mark);
    return node;
  }

  /// yaml-cpp lets an unclosed quote swallow the rest of the file.
  void require_closed_quote(const YAML::Mark& mark) const {
    auto at = static_cast<size_t>(mark.pos);
    if (at >= text_.size() || (text_[at] != '"' && text_[at] != '\'')) return;
    const char mark_used = text_[at];
    for (++at; at < text_.size(); ++at) {
      const bool escape = mark_used == '"' ? text_[at] == '\\' : text_.compare(at, 2, "''") == 0;
      if (escape) {
        ++at;
      } else if (text_[at] == mark_used) {
        return;
      }
    }
    refuse("this quote is never closed", mark);
  }

  /// Each anchor keeps a copy, so anchors inside anchors would multiply the memory.
  void remember(const Node& node, YAML::anchor_t anchor) {
    anchored_nodes_ += count_nodes(node);
    if (anchored_nodes_ > 2 * most_nodes) {
      throw Failure(Status::wrong, "too much lies under nested anchors; remove unused ones",
                    node.location);
    }
    anchors_[anchor] = node;
  }

  void add(Node node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) remember(node, anchor);
    if (open_.empty()) {
      root_ = std::move(node);
      return;
    }
    Node& parent = open_.back().node;
    if (parent.kind == Node::Kind::map && parent.keys.size() == parent.items.size()) {
      if (node.kind != Node::Kind::scalar) {
        throw Failure(Status::wrong, "a key must be plain text", node.location);
      }
      parent.keys.push_back(std::move(node));
      return;
    }
    // The parser places a missing value at the next key.
    if (node.kind == Node::Kind::empty && !parent.keys.empty()) {
      node.location = parent.keys.back().location;
    }
    parent.items.push_back(std::move(node));
  }

  void close() {
    Open finished = std::move(open_.back());
    open_.pop_back();
    if (finished.node.kind == Node::Kind::map) settle_keys(finished.node);
    add(std::move(finished.node), finished.anchor);
  }

  void settle_keys(Node& map) {
    Node written = std::exchange(map, {Node::Kind::map, {}, {}, {}, map.location});
    written.items.resize(written.keys.size());
    std::set<std::string> seen;
    const auto keep = [&](const Node& key, const Node& value) {
      if (!seen.insert(key.text).second) return false;
      map.keys.push_back(key);
      map.items.push_back(value);
      return true;
    };
    std::vector<Node> merged;
    for (size_t i = 0; i < written.keys.size(); ++i) {
      const Node& key = written.keys[i];
      const Node& value = written.items[i];
      if (key.text == "<<") {
        if (value.kind != Node::Kind::list) merged.push_back(value);
        if (value.kind == Node::Kind::list) merged = value.items;
      } else if (!keep(key, value)) {
        problems_.push_back({key.location, "", quote(key.text) + " is given twice; remove one"});
      }
    }
    for (const Node& other : merged) {
      if (other.kind != Node::Kind::map) {
        problems_.push_back({other.location, "", "'<<' merges maps only"});
      }
      for (size_t i = 0; i < other.keys.size(); ++i) keep(other.keys[i], other.items[i]);
    }
  }

  const std::string& text_;
  const std::string& file_;
  std::vector<Diagnostic>& problems_;
  std::vector<int> characters_;  // before each byte
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Node> anchors_;
  Node root_;
  size_t nodes_ = 0;
  size_t anchored_nodes_ = 0;
  int documents_ = 0;
};

std::string scalar_yaml(const std::string& text) {
  const bool plain = !text.empty() && text != "-" && text != "null" && text != "Null" &&
                     text != "NULL" && std::ranges::all_of(text, [](unsigned char letter) {
                       return std::isalnum(letter) != 0 || letter == '.' || letter == '_' ||
                              letter == '/' || letter == '-' || letter == '+';
                     });
  if (plain) return text;
  std::string quoted = "\"";
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += code < 0x20 || code == 0x7f ? fmt::format("\\x{:02x}", code) : std::string(1, letter);
  }
  return quoted + '"';
}

}  // namespace

Node Node::scalar(std::string text, Location location) {
  return {Kind::scalar, std::move(text), {}, {}, std::move(location)};
}

const Node* Node::find(std::string_view key) const {
  for (size_t i = 0; i < keys.size(); ++i) {
    if (keys[i].text == key) return &items[i];
  }
  return nullptr;
}

void Node::set(const std::string& key, Node value) {
  kind = Kind::map;
  const auto place = std::ranges::find(keys, key, &Node::text);
  if (place != keys.end()) {
    items[place - keys.begin()] = std::move(value);
    return;
  }
  keys.push_back(scalar(key, value.location));
  items.push_back(std::move(value));
}

Node parse_yaml(const std::string& text, const std::string& file,
                std::vector<Diagnostic>& problems) {
  TreeBuilder builder(text, file, problems);
  std::istringstream stream(text);
  try {
    YAML::Parser parser(stream);
    while (parser.HandleNextDocument(builder)) {
    }
  } catch (const YAML::Exception& error) {
    std::string remedy;
    if (text.find("\n\t") != std::string::npos) {
      remedy = "; indent with spaces, not tabs";
    } else if (text.find(":\u00a0") != std::string::npos ||
               text.find("\n\u00a0") != std::string::npos) {
      remedy = "; the file has no-break spaces, as from a web page; make them plain spaces";
    } else if (error.msg.find("escape") != std::string::npos ||
               error.msg.find("hex") != std::string::npos) {
      remedy = "; put text that has backslashes in single quotes";
    } else if (error.msg.find("flow") != std::string::npos) {
      remedy = "; close each bracket, and quote \"${name}\" inside brackets";
    }
    throw Failure(Status::wrong, "this is not valid YAML: " + error.msg + remedy,
                  builder.locate(error.mark));
  }
  return builder.take();
}

Node parse_word(const std::string& word) {
  const bool listed = word.starts_with('[') && word.ends_with(']');
  const bool quoted =
      word.size() > 1 && (word[0] == '"' || word[0] == '\'') && word.back() == word[0];
  if (!listed && !quoted) return Node::scalar(word);
  try {
    std::vector<Diagnostic> problems;
    Node node = parse_yaml(word, "", problems);
    if (listed) node.text = word;
    return node;
  } catch (const Failure&) {
    return Node::scalar(word);
  }
}

std::string to_yaml(const Node& node) {
  if (node.kind == Node::Kind::empty) return "";
  if (node.kind == Node::Kind::scalar) return scalar_yaml(node.text);
  std::vector<std::string> pieces;
  for (size_t i = 0; i < node.items.size(); ++i) {
    const std::string key = node.keys.empty() ? "" : scalar_yaml(node.keys[i].text) + ": ";
    pieces.push_back(key + to_yaml(node.items[i]));
  }
  const std::string inner = join(pieces, ", ");
  return node.kind == Node::Kind::list ? "[" + inner + "]" : "{" + inner + "}";
}

}  // namespace sigloom::framework
