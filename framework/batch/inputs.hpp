// The input files of a batch.
#pragma once

#include <string>
#include <vector>

#include "batch/options.hpp"

namespace sigloom::framework {

struct BatchInput {
  std::string path;
  /// Where the part of the path that `{dir}` repeats begins: at a glob's first wildcard, or
  /// below the folder that all plainly named files share.
  size_t base = 0;
};

/// In natural order, each once. A glob that matches nothing is an error.
std::vector<BatchInput> find_inputs(const BatchOptions& options);

}  // namespace sigloom::framework
