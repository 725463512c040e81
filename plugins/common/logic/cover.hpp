// A logic function as a list of cubes, and its text in espresso's PLA format.
#pragma once

#include <sigloom/sample_type.hpp>
#include <string>
#include <vector>

namespace sigloom::logic {

inline constexpr int most_inputs = 2048;
inline constexpr int most_outputs = 8192;

struct Cover {
  int inputs = 0;
  int outputs = 0;
  /// Empty, or one for each signal.
  std::vector<std::string> input_names;
  std::vector<std::string> output_names;
  /// The sets that the cubes give: f (on), d (don't care), r (off).
  std::string type = "fd";
  /// Cube after cube: one of "01-" for each input, then one of "01-~" for each output.
  std::string cubes;

  Index count() const { return std::ssize(cubes) / (inputs + outputs); }
  std::string_view cube(Index index) const {
    return std::string_view(cubes).substr(index * (inputs + outputs), inputs + outputs);
  }
  bool operator==(const Cover&) const = default;
};

/// An output is the union of the cubes that have one of `marks` for it, or the complement of that.
struct Reading {
  std::string_view marks;
  bool complemented = false;

  bool takes(char mark) const { return marks.find(mark) != std::string_view::npos; }
};
Reading reading_of(const Cover& cover, bool dont_care_is_one);

/// Fails with the line and the cause. Memory is proportional to the text.
Cover parse_pla(std::string_view text, std::vector<std::string>& warnings);
std::string write_pla(const Cover& cover);

/// One word of UTF-8. Other bytes are taken for Latin-1; spaces and controls become underscores.
std::string clean_name(std::string_view name);
/// stem1, stem2, ...
std::vector<std::string> numbered(std::string_view stem, int count);

}  // namespace sigloom::logic
