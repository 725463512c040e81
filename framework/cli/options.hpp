// The command line, parsed.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "batch/options.hpp"
#include "host/context.hpp"

namespace sigloom::framework {

struct Options {
  std::string command;
  std::vector<std::string> words;  // all that is no option

  int threads = 0;
  Index tile = 0;
  std::string memory;
  std::string scratch;
  std::string trace;
  std::string report;
  std::vector<std::string> plugin_path;
  bool help = false;  // with the pipeline that `run` names
  bool json = false;
  bool quiet = false;
  bool oracle = false;
  bool print = false;
  bool alone = false;
  BatchOptions batch;

  Settings settings() const;
};

/// A command's options, and whether each takes a value.
std::map<std::string, bool> options_of(const std::string& command);

/// Nothing, if it has printed the help or the version. Throws a `Failure` for a wrong command.
std::optional<Options> parse_options(int count, const char* const* arguments);

}  // namespace sigloom::framework
