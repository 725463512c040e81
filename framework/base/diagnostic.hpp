// The framework's one error type, and the places that it points at.
#pragma once

#include <cstdint>
#include <exception>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::framework {

/// Lines and columns count from 1, columns in characters. No file means the command line.
struct Location {
  std::string file;
  int line = 0;
  int column = 0;
};

struct Diagnostic {
  Location location;
  std::string step;
  std::string message;

  /// "job.yaml:7:5: step clean: ..."
  std::string text() const;
};

/// The values are the program's exit statuses.
enum class Status { done = 0, failed = 1, wrong = 2, interrupted = 130 };

class Failure : public std::exception {
 public:
  Failure(Status status, std::vector<Diagnostic> diagnostics);
  Failure(Status status, std::string message, Location location = {}, std::string step = {});

  Status status() const { return status_; }
  const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }
  /// One line for each diagnostic.
  const char* what() const noexcept override { return text_.c_str(); }

 private:
  Status status_;
  std::vector<Diagnostic> diagnostics_;
  std::string text_;
};

/// The exception in flight as a `Failure`; any other sort counts as a failed run.
Failure current_failure();

/// "; did you mean 'x'?" for a near miss, else "; choose from a, b" for few choices, else "".
std::string suggest(std::string_view word, const std::vector<std::string>& choices);

std::string join(const std::vector<std::string>& pieces, std::string_view separator);
/// `text` in quotes, shortened if long, with control characters spelt out.
std::string quote(std::string_view text);
/// As in "1.5 GiB".
std::string describe_bytes(std::int64_t bytes);

}  // namespace sigloom::framework
