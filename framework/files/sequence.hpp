// Names of numbered files.
#pragma once

#include <optional>
#include <sigloom/sample_type.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::framework {

/// A path whose file name holds `%d` or `%04d`.
struct NumberedName {
  std::string before;
  std::string after;
  size_t width = 0;

  static std::optional<NumberedName> parse(const std::string& path);
  std::string at(Index number) const;
};

/// Runs of digits compare by value, so that img2 comes before img10.
bool naturally_less(std::string_view first, std::string_view second);

/// Whether `path` names no file itself, but holds a number field or a wildcard.
bool is_sequence(const std::string& path);

struct Sequence {
  std::vector<std::string> files;  // in natural order
  std::string gaps;                // a warning, if numbers are missing
};

/// Throws an `Error` if nothing matches.
Sequence list_sequence(const std::string& pattern);

}  // namespace sigloom::framework
