// What became of one job.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "batch/jobs.hpp"
#include "run/job.hpp"

namespace sigloom::framework {

struct Outcome {
  enum class State {
    done,
    current,  // an earlier run did it, and nothing has changed
    failed,
    too_large  // for a share of the machine
  };

  size_t index = 0;
  State state = State::failed;
  double seconds = 0;
  std::string error;
  std::vector<std::string> warnings;
  Values results;  // by step and name, as in "clean.sigma"
  Values costs;    // by step: seconds, and planned bytes

  /// What the result depends on, and the result itself.
  std::string output;
  std::string recipe;                          // a hash of the bound pipeline
  std::map<std::string, std::string> plugins;  // a hash of each one's library
  std::vector<FileStamp> inputs;
  std::vector<FileStamp> files;
};

/// One line of JSON in ASCII, for messages and for the record. Paths survive whatever their bytes.
std::string to_line(const Outcome& outcome);
std::string to_line(const Ticket& ticket);
/// Nothing if the line is damaged.
std::optional<Outcome> parse_outcome(std::string_view line);
Ticket parse_ticket(std::string_view line);

}  // namespace sigloom::framework
