// From the bytes of a CSV file to its rows of cells.
#pragma once

#include <sigloom/sample_type.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::csv {

bool looks_like_text(std::string_view head);

struct Decoded {
  /// UTF-8, with line feeds only.
  std::string text;
  /// Whether the bytes were no Unicode, and have been taken for Windows-1252.
  bool legacy = false;
};
Decoded decode(std::string bytes);

/// The character for "comma", "semicolon", "tab", "space" or "bar"; 0 for any other name.
char separator_named(std::string_view name);

/// Without its quotes and the blanks around it. A doubled quote within is still doubled.
struct Cell {
  std::string_view text;
  bool quoted = false;

  std::string content() const;
};

/// The rows that are neither blank nor comments.
class Records {
 public:
  /// Stops after `most` rows. The separator ' ' stands for any run of blanks.
  Records(std::string_view text, char separator, Index most = INT64_MAX);

  Index count() const { return std::ssize(ends_); }
  std::span<const Cell> row(Index index) const;
  /// An empty cell beyond the row's end.
  Cell cell(Index index, size_t column) const {
    return column < row(index).size() ? row(index)[column] : Cell();
  }
  /// The length of a row without the empty cells at its end.
  size_t filled(Index index) const;
  /// The most common length of a row.
  size_t usual_length() const;
  /// Counts from 1. It is slow, and meant for messages.
  Index line(Index index) const;
  /// Whether the last row ends within quotes.
  bool unclosed() const { return unclosed_; }

 private:
  /// Consumes a cell up to its separator or line feed.
  Cell take_cell(std::string_view& rest, char separator);

  std::string_view text_;
  std::vector<Cell> cells_;
  std::vector<size_t> ends_;
  bool unclosed_ = false;
};

}  // namespace sigloom::csv
