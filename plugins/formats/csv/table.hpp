// The columns of a CSV file.
#pragma once

#include <optional>
#include <sigloom/sample_type.hpp>
#include <string>
#include <vector>

namespace sigloom::csv {

/// What is 0 or empty here is found from the file.
struct Options {
  char separator = 0;
  char decimal = 0;
  std::optional<bool> header;
  Index skip = 0;
  std::vector<std::string> columns;
};

/// `type` tells which of the lists holds the cells. Whole numbers are int64 only where float64
/// would round them.
struct Column {
  std::string name;
  Type type = Type::float64;
  std::vector<double> numbers{};
  std::vector<Index> integers{};
  std::vector<std::string> texts{};
  std::string unit{};
};

struct Table {
  std::vector<Column> columns;
  Index rows = 0;
  bool has_header = false;
  std::vector<std::string> warnings;
};

Table parse_table(std::string bytes, const Options& options);

}  // namespace sigloom::csv
