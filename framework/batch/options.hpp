#pragma once

#include <string>
#include <vector>

namespace sigloom::framework {

struct BatchOptions {
  std::vector<std::string> patterns;
  std::string list;
  std::string outputs;
  std::vector<std::string> sweeps;
  std::string results;
  std::string shard;
  double timeout = 0;  // seconds; 0 for none
  bool force = false;
  bool dry_run = false;
};

}  // namespace sigloom::framework
