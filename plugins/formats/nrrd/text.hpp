// The lines of a header, before Teem gets them.
#pragma once

#include <sigloom/sample_type.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::nrrd {

/// Teem would open any file that a header names, so that field is taken out and checked here.
struct Text {
  std::string fields;
  /// Empty if the samples follow the header.
  std::vector<std::string> data_files;
  bool one_file = true;
  Index size = 0;
};

/// `head` is the start of the file.
Text split_header(std::string_view head);

}  // namespace sigloom::nrrd
