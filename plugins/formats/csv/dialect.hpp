// How a CSV file is written: its separator, its header, its decimal mark.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/csv/records.hpp"

namespace sigloom::csv {

/// `decimal` is 0 if unknown. Where commas may be separators or decimal marks, a warning says
/// which they were taken for.
char find_separator(std::string_view text, char decimal, std::vector<std::string>& warnings);

struct Layout {
  /// The row that names the columns, if any; rows above it are titles.
  std::optional<Index> header;
  Index first_row = 0;
  /// For each column, whether most of its cells are numbers.
  std::vector<bool> numeric;
  /// A row between the header and the data that gives the columns' units.
  std::optional<Index> units{};
};
Layout find_layout(const Records& records, std::optional<bool> has_header);

/// The decimal mark that the numbers in `columns` prove, or 0.
char proven_decimal(const Records& records, Index first_row, std::span<const size_t> columns);

}  // namespace sigloom::csv
