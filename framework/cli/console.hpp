// Standard output and standard error.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "host/context.hpp"

namespace sigloom::framework {

/// Throws if standard output cannot take the text.
void print(const std::string& text);
void print_aside(const std::string& text);
void print_warnings(const std::vector<std::string>& warnings);
void print_errors(const Failure& failure);

/// Makes a small file, whole or not at all.
void write_text_file(const std::string& path, const std::string& text,
                     const std::vector<std::string>& inputs);

/// One line on standard error, if that is a terminal, redrawn a few times a second.
class ProgressLine {
 public:
  explicit ProgressLine(bool wanted);
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  void show(const Progress& progress);
  /// A `fraction` below 0 is unknown.
  void show(double fraction, Index count, const std::string& things, const std::string& note);
  void clear();

 private:
  using Clock = std::chrono::steady_clock;

  bool enabled_;
  bool drawn_ = false;
  size_t pass_ = 0;
  Clock::time_point start_ = Clock::now();
  Clock::time_point last_ = start_;
};

}  // namespace sigloom::framework
